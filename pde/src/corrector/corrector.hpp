// The corrector: solves the implicit equations of one stage of a time step, and measures errors in time.
#pragma once

#include <optional>

#include <dynacol/bvp/detail/newton.hpp>

#include "history/level_history.hpp"
#include "roles.hpp"

namespace dynacol::detail {

/// Below this tolerance, the estimate of a step's error is all rounding error.
inline constexpr double least_step_tolerance = 1e-13;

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

/// Chooses the policy of Newton's method for each stage, and keeps the scales at which errors are measured.
class Corrector {
 public:
  Corrector(Collocation& collocation, LevelHistory& history, bool fixed_step);

  /// From the predictor in `next.samples`. It tries only briefly, as a shorter step is the better cure,
  /// unless the step is fixed.
  /// Its errors count `margin` times.
  [[nodiscard]] bool solve(const Stage& stage, Sampled& next, double margin = 1);
  /// From any guess, with damping.
  [[nodiscard]] bool solve_damped(const Stage& stage, Sampled& next);
  /// By a few full steps, until one is below `goal` tolerances.
  [[nodiscard]] bool solve_undamped(const Stage& stage, Sampled& next, double goal);
  [[nodiscard]] bool fixed_step() const { return fixed_step_; }
  /// The stage last solved...
  [[nodiscard]] const Stage& stage() const { return stage_; }
  /// ...and whether that was with factors from a Jacobian other than its own.
  [[nodiscard]] bool stale() const { return stale_; }
  /// The guess that its last try began with.
  [[nodiscard]] const double* predictor() const { return newton_.guess(); }
  /// Puts the collocation at a stage's time, with its rates.
  void set_stage(const Stage& stage);

  /// After a solve: raises the floors so that no error is asked to be smaller than rounding allows.
  void respect_rounding();
  /// After a step that converged and was rejected, at this time since the start of the run: gives a floor to
  /// each unknown that something has set off from rest.
  void expect_rise(double step, double elapsed);
  /// After the run: warns of each unknown whose tolerance that has loosened past the one asked for, of which
  /// the steps' is the share `tightening`.
  void warn_of_rounding(double tightening, std::vector<std::string>& warnings) const;
  /// Counts the last solution among the scales reached. Its step took this share of the run.
  void accept(double share);

  /// Whether factorizing costs so much more than an iteration that steps should be kept equal to spare it.
  [[nodiscard]] bool reuse_pays() const { return collocation_.model().size() > 1 && !history_.moves(); }
  /// The alpha of the factors, if they can serve another step; else 0.
  [[nodiscard]] double factored_alpha() const {
    return !history_.moves() && has_iterate() && reusable_ ? stage_.alpha : 0;
  }
  /// The distance of two vectors of samples in units of the tolerance, as an estimate of the error in time.
  /// With a fixed step that error is not controlled, and this is 0.
  [[nodiscard]] double miss(const double* solution, const double* expected) const;
  /// The same for the last solution and its predictor.
  [[nodiscard]] double predictor_miss() const;
  /// After a solve: what each Velocity is allowed in narrow intervals.
  [[nodiscard]] std::span<const Allowance> allowances();
  /// Whether the collocation's Jacobian and the last iterate are of the present lines.
  [[nodiscard]] bool has_iterate() const { return iterated_lines_ == history_.changes(); }
  /// If so: where the last iteration changed most.
  [[nodiscard]] Culprit culprit() const;
  [[nodiscard]] Newton& newton() { return newton_; }

  std::vector<bool> evolves;  ///< See `evolving`.
  double origin = 0;
  Range window;  ///< The equations see no time outside it, and so never the far side of a jump.
  std::vector<double> reached;  ///< The largest absolute value so far, of each unknown and scalar.
  std::vector<double> floors;   ///< The least scale of each.
  double memory = 1;            ///< The share of `reached` that a scale keeps when the solution decays.
  std::optional<Flaw> flaw;     ///< Why the last solve failed, if for a value that is not finite.

 private:
  [[nodiscard]] bool converge(const Stage& stage, const NewtonPolicy& policy, Sampled& next);
  [[nodiscard]] bool just_remeshed() const;
  [[nodiscard]] double blur(int unknown) const;
  [[nodiscard]] double distance(const double* a, const double* b, int which) const;
  [[nodiscard]] double amplitude(const Velocity& velocity) const;

  Collocation& collocation_;
  LevelHistory& history_;
  Newton newton_;
  bool fixed_step_;
  std::vector<double> rounding_;  ///< The largest rounding error found in each unknown and scalar.
  std::vector<double> recent_;    ///< The size of each of late.
  std::vector<bool> carries_jumps_;
  std::vector<Velocity> velocities_;
  std::vector<Allowance> allowances_;
  Stage stage_;
  bool stale_ = false;
  double curvature_ = 1;  ///< After a correction c with a new Jacobian, the next is about curvature * c^2.
  double staleness_ = 1;  ///< After a correction c with an old one, it is about staleness * c.
  bool reusable_ = false;
  std::int64_t iterated_lines_ = -1;
};

}  // namespace dynacol::detail
