#pragma once

#include <optional>

#include "history/level_history.hpp"
#include "stability/terms.hpp"

namespace dynacol::detail {

/// One implicit solve: the model at time t, with rates `alpha * u + past` along the mesh lines.
struct Stage {
  double t = 0;  ///< Since the origin.
  double alpha = 0;
  const double* past = nullptr;
};

/// An unknown or a scalar, and for an unknown a place.
struct Culprit {
  int which = 0;
  double x = 0;
};

/// Newton's method for the stages of time steps, and the scales at which it measures.
class Corrector {
 public:
  Corrector(Collocation& collocation, LevelHistory& history);

  /// From a close guess in `next.samples`, with few iterations: a smaller step is the better cure.
  bool solve(const Stage& stage, Sampled& next);
  /// From any guess, with damping.
  bool solve_patiently(const Stage& stage, Sampled& next);
  /// One full iteration. Returns the size of its change, in units of the tolerance.
  double iterate(const Stage& stage, Sampled& next);
  /// After a solve: raises the floors so that no error is asked to be smaller than rounding allows. Returns
  /// an unknown whose true size that overrules, if there is one.
  std::optional<int> respect_rounding(const Stage& stage, Sampled& next);
  /// Counts the last solution among the scales reached.
  void accept();
  /// Measures by the scales reached and the floors, and by these samples if any.
  void set_scales(const double* samples);

  /// Whether factorizing costs so much more than an iteration that steps should be kept equal to spare it.
  [[nodiscard]] bool reuse_pays() const { return collocation_.model().size() > 1 && !history_.moves(); }
  /// The alpha of the factors, if they can serve another step; else 0.
  [[nodiscard]] double factored_alpha() const {
    return !history_.moves() && factored_lines_ == history_.changes() ? factored_alpha_ : 0;
  }
  /// How far a solution is from a sum of past levels that should be near it, in units of the tolerance.
  [[nodiscard]] double miss(const double* solution, const double* expected) const;
  /// The same for the last solution and its guess.
  [[nodiscard]] double guess_miss() const { return from_guess_; }
  /// After a solve: what each Velocity is allowed in narrow intervals.
  [[nodiscard]] std::span<const Allowance> allowances();
  /// Whether the collocation's Jacobian and the last iterate are of the present lines.
  [[nodiscard]] bool has_iterate() const { return iterated_lines_ == history_.changes(); }
  /// If so: where the last iteration changed most.
  [[nodiscard]] Culprit culprit() const;

  double origin = 0;
  Range window;  ///< The equations see no time outside it, and so never the far side of a jump.
  std::vector<double> reached;  ///< The largest absolute value so far, of each unknown and scalar.
  std::vector<double> floors;
  std::optional<Flaw> flaw;  ///< Why the last solve failed, if for a value that is not finite.

 private:
  void set_stage(const Stage& stage, Sampled& next);
  double step(Sampled& next, bool fresh);
  [[nodiscard]] bool forgiving() const;
  [[nodiscard]] double swing(const Velocity& velocity) const;

  Collocation& collocation_;
  LevelHistory& history_;
  bool linear_;
  std::vector<bool> evolving_;
  std::vector<Velocity> velocities_;
  std::vector<Allowance> allowances_;
  double alpha_ = 0;  ///< Of the last stage.
  std::vector<double> magnitudes_;
  const double* latest_ = nullptr;  ///< The last iterate...
  Buffer before_;                   ///< ...and the one before.
  Buffer guess_;
  Buffer trial_;
  double from_guess_ = 0;
  double curvature_ = 1;  ///< After a change c with a new Jacobian, the next is about curvature * c^2.
  double staleness_ = 1;  ///< After a change c with an old one, it is about staleness * c.
  std::int64_t iterated_lines_ = -1;
  std::int64_t factored_lines_ = -1;
  double factored_alpha_ = 0;
};

}  // namespace dynacol::detail
