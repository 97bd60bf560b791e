// Safeguards for the kinds of equation that make much of errors which others forget. Each watches the
// Jacobian for one kind, and does nothing unless it finds it.
#pragma once

#include <string>
#include <vector>

#include "steppers/step_control.hpp"

namespace dynacol::detail {

/// Where diffusion vanishes with the solution, the solution has a corner that no mesh resolves, and the least
/// undershoot diffuses backwards. This adds a uniform diffusion of about the tolerance times the largest.
class Degeneracy {
 public:
  Degeneracy(Collocation& collocation, double duration, std::vector<std::string>& warnings);
  /// The run is in trouble: take a diffusion that is merely tiny somewhere for one that vanishes.
  void suspect() { suspicious_ = true; }
  /// A jump into a region of no diffusion defeats Newton's method. So in the tiny step that smooths a jump,
  /// the diffusion is made as large everywhere as it is anywhere.
  void set_smoothing(bool smoothing) { smoothing_ = smoothing; }
  /// For an unknown whose diffusion vanishes: in each interval, the largest diffusion over its own. So
  /// weighted, the rounded corner counts as a front. False for any other unknown.
  bool emphasis(int unknown, std::vector<double>& weights) const;
  /// Takes the added diffusion out of the residuals, at these samples. See CarriedError::regularisations.
  void undo(const double* samples);

 private:
  struct Diffusing {
    LeadingTerms terms;
    bool degenerate = false;
    double added = 0;
    int rest = 0;
    double largest = 0;
    double tolerance = 0;  ///< As asked for.
  };
  void amend(bool jacobian);
  void choose(Diffusing& unknown);

  Collocation& collocation_;
  std::vector<std::string>& warnings_;
  std::vector<Diffusing> diffusing_;
  double unit_;  ///< The diffusion that crosses the domain in the run's time.
  bool suspicious_ = false;
  bool smoothing_ = false;
};

/// All the safeguards, as the time loop sees them.
class Safeguards {
 public:
  Safeguards(const StepContext& context, double duration, std::vector<std::string>& warnings);

  /// Before the first step, with the Jacobian at the newest level.
  void start() { lean_upwind(); }
  void accept();
  /// After a rejection, the last of `failures` in a row.
  void reject(const StepErrors& errors, int failures);

  Degeneracy degeneracy;

 private:
  bool lean_upwind();

  StepContext context_;
  std::vector<LeadingTerms> odd_;  ///< The decoupled unknowns of odd order.
};

}  // namespace dynacol::detail
