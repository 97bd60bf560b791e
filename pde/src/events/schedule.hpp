#pragma once

#include <cmath>

#include <dynacol/pde/detail/trajectory.hpp>

namespace dynacol::detail {

/// The times at which steps must end: the model's jumps and kinks, and the end of the run.
class Schedule {
 public:
  Schedule(const Model& model, Range time);

  /// Looks ahead from time t.
  void look_from(double t);
  /// The next time at which a step must end.
  [[nodiscard]] double stop() const { return stop_; }
  /// Whether the equations jump there, so that the history is of no use past it.
  [[nodiscard]] bool jumps() const { return stop_ == jump_; }
  /// The times that the equations may see until then.
  [[nodiscard]] Range window() const { return window_; }

 private:
  const Model& model_;
  Range time_;
  double margin_;  ///< Jumps are placed to within this.
  double stop_ = 0;
  double jump_ = 0;
  Range window_;
};

/// After a quiet time, a step that fails has run into something that begins abruptly. The size of its error
/// says nothing about where, so the steps close in on it by halves.
class Onset {
 public:
  /// A step that ended at t, since the origin, was rejected. True if the next should be half as long.
  bool rejected(double t) {
    failed_at_ = quiet_ ? t : 0;
    passes_ = 0;
    return quiet_;
  }
  /// One with this error was accepted. Returns the longest that the next may be.
  double accepted(double t, double error) {
    constexpr double nothing = 1e-3;
    // Perhaps the step was merely too long; then the end that failed will do now.
    constexpr int most_passes = 3;
    quiet_ = error < nothing;
    if (!quiet_ || t >= failed_at_ || ++passes_ > most_passes) return HUGE_VAL;
    return (failed_at_ - t) / (passes_ < most_passes ? 2 : 1);
  }

 private:
  bool quiet_ = false;
  double failed_at_ = 0;
  int passes_ = 0;
};

/// The end of the next fixed step from t, both since the origin, and the order to take it with.
/// With a ramp, orders 1, 2 and 3 take steps of a sixteenth, a quarter and a half, each until there are
/// enough levels at the spacing of the next.
struct FixedStep {
  double end;
  int order;
};
[[nodiscard]] FixedStep next_fixed_step(double t, double step, int order, bool ramp);

}  // namespace dynacol::detail
