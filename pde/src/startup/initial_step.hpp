#pragma once

#include "motion/adapter.hpp"
#include "steppers/stepper.hpp"

namespace dynacol::detail {

/// The first step from a lone level, at the start or after a jump in t: one tiny step of backward Euler.
///
/// The level may jump, disagree with its conditions, or only guess at the unknowns that do not evolve. An
/// implicit step mends all that and conserves what the equations conserve. Its error cannot be estimated from
/// the past, so it is kept small by keeping the change small: everywhere where the data are smooth, and in
/// the mean where they are not.
class InitialStep {
 public:
  InitialStep(const Workbench& bench, Adapter& adapter, double tolerance);

  /// Solves for `bench.next`. `horizon` is the time until the solution is first wanted, and `limit` that
  /// until the next stop. Returns true if the lone level is fit to extrapolate from, with the new one.
  bool take(double horizon, double limit);
  /// Whether the lone level is itself the result of an opening.
  [[nodiscard]] bool mended() const { return mended_; }
  /// The next `take` is from a level that may be rough again.
  void reset() { mended_ = false; }

 private:
  void aim(double step);
  bool iterate(double enough);
  bool solve(double step);
  bool solve_resolved(double step);
  [[nodiscard]] bool unsized() const;
  void pilot(double step, double ahead, double share);
  void find_floors(double horizon, double limit);
  [[nodiscard]] double layer_width(std::size_t interval) const;
  bool grade();
  [[nodiscard]] double largest_change() const;
  [[nodiscard]] double mean_change() const;

  Workbench bench_;
  Adapter& adapter_;
  double tolerance_;
  std::vector<bool> evolving_;
  bool mended_ = false;
  bool rough_ = false;      ///< The step has made a layer.
  double smooth_step_ = 0;  ///< A step from the mended level that should change it by about the tolerance.
  Stage stage_;
  Buffer past_;
};

}  // namespace dynacol::detail
