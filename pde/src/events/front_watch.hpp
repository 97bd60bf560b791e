// Ends a phase where its chart no longer fits the solution.
#pragma once

#include <dynacol/lib/detail/mesh.hpp>
#include <dynacol/model/detail/survey.hpp>
#include <dynacol/pde/detail/trajectory.hpp>

namespace dynacol::detail {

class FrontWatch {
 public:
  /// The phase is one of this model's, and begins with this solution.
  FrontWatch(const MovingJumps& jumps, Phase own, std::shared_ptr<const Model> model, const Piecewise& first,
             double tolerance);

  /// What the watch knows of the run. It is set before each call below.
  struct Context {
    Range window;                    ///< See Corrector::window.
    std::vector<double> scales;      ///< Before the step.
    std::vector<double> tolerances;  ///< Of the unknowns, then of the scalars.
  } context;

  /// See Survey::overreach, for an initial step that ends in this solution at time t.
  [[nodiscard]] double overreach(const Piecewise& solution, double t) const;
  /// Whether such a step must be taken anew on another chart.
  [[nodiscard]] bool refuses(const Piecewise& solution, double t);
  /// Whether the phase ends with a step, which is cut short where it does. A `rough` step has only made the
  /// solution consistent, and has no dense output to speak of.
  [[nodiscard]] bool ends_in(Span& span, bool rough);
  /// Sets the least scales of the fronts' scalars, which are the last.
  void set_floors(std::span<double> floors) const;

  const Phase phase;
  const std::shared_ptr<const Model> typed;
  // Once the phase has ended.
  bool ended = false;
  std::string obstacle;  ///< See Survey::obstacle.
  std::vector<Revision> revisions;

 private:
  [[nodiscard]] Survey survey(Piecewise solution, Piecewise rate, double t) const;
  [[nodiscard]] Survey survey(const Span& span, double t) const;
  [[nodiscard]] std::vector<double> suspect_times(const Span& span) const;
  void look_after(const Span& span);
  void look_within(Span& span);
  void end(const Survey& found);

  const MovingJumps& jumps_;
  double tolerance_;
  std::vector<Survey::Size> largest_;
  std::vector<double> first_scalars_;
};

}  // namespace dynacol::detail
