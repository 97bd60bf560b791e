// The two step size controllers: the elementary one (Hairer, Norsett and Wanner, Solving Ordinary
// Differential Equations I, section II.4), and fixed steps with the start of Corless's thesis.

#include "step_control.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "gave_up.hpp"

namespace dynacol::detail {
namespace {

/// Failures in a row after which a run gives up. Halving a step so often takes it to rounding level.
constexpr int most_failures = 40;

GaveUp gave_up(const StepErrors& errors) {
  return {std::isinf(errors.time) ? Failure::no_convergence
          : errors.time > 1       ? Failure::step_too_small
                                  : Failure::unresolved};
}

// After a quiet time, a step that fails has run into something that begins abruptly. The size of its error
// says nothing about where, so the steps close in on it by bisection.
class AdaptiveSteps final : public StepControl {
 public:
  using StepControl::StepControl;

  double next_end(double stop) override {
    const double now = context_.history.now();
    const double step = std::min(context_.state.step, context_.history.longest_step());
    if (stop - now < (1 + rounding_slack) * step) return stop;
    if (step < 16 * std::numeric_limits<double>::epsilon() * now) throw GaveUp{Failure::step_too_small};
    return now + std::min(step, (stop - now) / 2);
  }

  void accept(double step, const StepErrors& errors, double growth) override {
    // A step with an error below this shows nothing happening.
    constexpr double quiet_error = 1e-3;
    // After so many half steps the rejected end is tried again, as there may be no sudden onset.
    constexpr int most_bisections = 3;
    // A step that has just been cut does not grow at once.
    if (std::exchange(failures_, 0) > 0) growth = std::min(growth, 1.0);
    quiet_ = std::max(errors.time, errors.space) < quiet_error;
    context_.state.step = step * growth;
    if (const double left = failed_at_ - context_.history.now();
        quiet_ && left > step / 2 && ++bisections_ <= most_bisections)
      context_.state.step = std::min(step * growth, bisections_ < most_bisections ? left / 2 : left);
  }

  void reject(double t, const StepErrors& errors, Stepper& stepper) override {
    if (++failures_ > most_failures) throw gave_up(errors);
    quiet_ = quiet_ && failures_ < most_failures / 2;
    failed_at_ = quiet_ ? t : 0;
    bisections_ = 0;
    context_.state.step = (t - context_.history.now()) * shortening(errors, stepper);
  }

 private:
  [[nodiscard]] double shortening(const StepErrors& errors, Stepper& stepper) const {
    if (errors.safe_share < 1) return errors.safe_share;
    if (quiet_) return 0.5;
    if (std::isinf(errors.time)) return 0.25;  // As in DASSL.
    if (errors.time > 1) return stepper.reject(errors.time);
    // Only the mesh was at fault. If new meshes do not help, the solution has outrun them.
    return failures_ > 2 ? 0.5 : 1;
  }

  bool quiet_ = false;
  double failed_at_ = 0;
  int bisections_ = 0;
};

class FixedSteps final : public StepControl {
 public:
  FixedSteps(const StepContext& context, bool one_step, bool ramp)
      : StepControl(context), one_step_(one_step), ramp_(ramp && !one_step) {}

  double next_end(double stop) override {
    LevelHistory& history = context_.history;
    const double now = history.now();
    double end = next_on_grid(now);
    // A one-step formula starts from the rate of the tiny initial step, whose rounding error a long step
    // would multiply.
    constexpr double most_growth = 30;
    if (one_step_) end = std::min(end, most_growth * now);
    // The step cannot give way to the mesh, so the mesh must slow down.
    if (const double share = history.longest_step() / (end - now); share < 1) {
      auto velocity = history.velocity();
      for (double& w : velocity) w *= share;
      history.set_lines(history.mesh(), velocity);
    }
    return stop - now < (1 + 1e-6) * (end - now) ? stop : end;
  }

  void accept(double /*step*/, const StepErrors& /*errors*/, double /*growth*/) override {
    failures_ = 0;
    context_.state.step = context_.options.step;
  }

  void reject(double /*t*/, const StepErrors& errors, Stepper& /*stepper*/) override {
    if (++failures_ > most_failures || errors.time > 1) throw gave_up(errors);
  }

 private:
  /// Sets the order too. In the ramp, orders 1, 2 and 3 take steps of a sixteenth, a quarter and a half, each
  /// until there are enough levels at the spacing of the next.
  double next_on_grid(double t) {
    constexpr std::array<double, 5> shares = {1.0 / 16, 1.0 / 4, 1.0 / 2, 1, 1};
    const double step = context_.options.step;
    const int highest = fixed_order(context_.options);
    const auto next_multiple = [&](double size) {
      return (std::floor(t / size + rounding_slack) + 1) * size;
    };
    int& order = context_.state.order;
    for (order = ramp_ ? 1 : highest; order < highest; ++order) {
      const double next_size = step * (order + 1 == highest ? 1 : shares.at(order));
      if (t < (order - rounding_slack) * next_size) return next_multiple(step * shares.at(order - 1));
    }
    return next_multiple(step);
  }

  bool one_step_;
  bool ramp_;
};

}  // namespace

std::unique_ptr<StepControl> adaptive_steps(const StepContext& context) {
  return std::make_unique<AdaptiveSteps>(context);
}

std::unique_ptr<StepControl> fixed_steps(const StepContext& context, bool one_step, bool ramp) {
  return std::make_unique<FixedSteps>(context, one_step, ramp);
}

}  // namespace dynacol::detail
