// The interface between the time loop and a time-stepping formula. See "Adding a stepper" in
// docs/architecture.md.
#pragma once

#include <cmath>
#include <memory>

#include "corrector/corrector.hpp"
#include "estimate/carried_error.hpp"

namespace dynacol::detail {

/// The parts of a run that a step works on.
struct StepContext {
  const pde::Options& options;
  Collocation& collocation;
  LevelHistory& history;
  Corrector& corrector;
  CarriedError& carried;
  Sampled& next;  ///< The level being tried.
  StepState& state;

  [[nodiscard]] bool fixed_step() const { return options.step > 0; }
};

/// A formula for steps along the history's lines. The history has two levels or more, except for a multistep
/// formula with a fixed step.
class Stepper {
 public:
  Stepper() = default;
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;
  virtual ~Stepper() = default;

  /// Solves for the level at time t, in the context's `next`. Returns its error in time in units of the
  /// tolerance, or infinity if Newton's method failed.
  virtual double attempt(double t) = 0;
  /// So many levels, with the new one, give a polynomial that follows the step last tried.
  [[nodiscard]] virtual int levels() const { return 4; }
  /// After a finite error above 1: the factor by which to shorten the step.
  virtual double reject(double error) = 0;
  /// Carries the error, adds the step to the history, and gives its order and levels to `span`. Returns the
  /// factor by which the next step may be longer.
  virtual double accept(double error, Span& span) = 0;
};

/// The factor for the next step, after an error that goes as the step to the power `order + 1`.
[[nodiscard]] double step_factor(double error, int order);

/// An entry in the list of formulas, in stepper.cpp.
struct StepperKind {
  const char* name;  ///< For `--method`.
  std::unique_ptr<Stepper> (*make)(const StepContext& context);
  bool one_step;  ///< It needs only the newest level and its rate.
};

/// The formula for a method other than `automatic`.
[[nodiscard]] const StepperKind& stepper_kind(pde::Method method);

}  // namespace dynacol::detail
