// Breakpoints in time.
#pragma once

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

}  // namespace dynacol::detail
