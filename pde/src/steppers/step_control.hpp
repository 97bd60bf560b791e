// Step size control: where each step ends, and when a run has failed too often to go on.
#pragma once

#include "stepper.hpp"

namespace dynacol::detail {

/// What is known of a step that was tried. Errors are in units of the tolerance.
struct StepErrors {
  double time = 0;        ///< Infinity if Newton's method failed.
  double space = 0;       ///< Of the worst interval.
  double safe_share = 1;  ///< The share of the step that passes over no narrow feature.

  /// An error in space up to 2 is met by a new mesh for the next step, which is far cheaper than a rejection.
  [[nodiscard]] bool resolved() const { return space <= 2; }
  [[nodiscard]] bool acceptable() const { return time <= 1 && resolved() && safe_share == 1; }
};

/// Keeps `StepState::step`. Times are since the origin. Its functions throw GaveUp.
class StepControl {
 public:
  explicit StepControl(const StepContext& context) : context_(context) {}
  StepControl(const StepControl&) = delete;
  StepControl& operator=(const StepControl&) = delete;
  virtual ~StepControl() = default;

  /// The end of the next step, which does not pass `stop`.
  [[nodiscard]] virtual double next_end(double stop) = 0;
  /// A step of this size has been added to the history, and the stepper would lengthen it by `growth`.
  virtual void accept(double step, const StepErrors& errors, double growth) = 0;
  /// The step to time t is thrown away.
  virtual void reject(double t, const StepErrors& errors, Stepper& stepper) = 0;
  /// Rejections since the last accepted step.
  [[nodiscard]] int failures() const { return failures_; }

 protected:
  StepContext context_;
  int failures_ = 0;
};

/// Steps that follow the error estimates.
[[nodiscard]] std::unique_ptr<StepControl> adaptive_steps(const StepContext& context);
/// Steps of the user's size. With `ramp`, a multistep formula first works up to its order.
[[nodiscard]] std::unique_ptr<StepControl> fixed_steps(const StepContext& context, bool one_step, bool ramp);
/// The order of a multistep formula with a fixed step.
[[nodiscard]] inline int fixed_order(const pde::Options& options) {
  return options.order > 0 ? options.order : 2;
}

}  // namespace dynacol::detail
