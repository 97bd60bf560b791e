#pragma once

#include <memory>

#include "corrector.hpp"

namespace dynacol::detail {

/// What a stepper works on.
struct Workbench {
  Collocation& collocation;
  LevelHistory& history;
  Corrector& corrector;
  Sampled& next;  ///< The level being tried.
  Pace& pace;
  double end;  ///< Of the run.
};

/// A formula for steps along the history's lines. The history has two levels or more, unless the step is
/// fixed.
class Stepper {
 public:
  Stepper() = default;
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;
  virtual ~Stepper() = default;

  /// Solves for the level at time t. Returns its error in time in units of the tolerance: 0 with a fixed
  /// step, and infinity if Newton's method failed.
  virtual double attempt(double t) = 0;
  /// The last stage that was solved.
  [[nodiscard]] virtual Stage stage() const = 0;
  /// After an error above 1: the factor by which to shorten the step.
  virtual double reject(double error) = 0;
  /// Adds the step to the history, and gives its order and levels to `span`. Returns the factor by which the
  /// next step may be longer.
  virtual double accept(double error, Span& span) = 0;
};

/// With a fixed step, the order is `pace.order` or the number of levels known, and is not changed.
[[nodiscard]] std::unique_ptr<Stepper> make_bdf(const Workbench& bench, int highest_order, bool fixed);
/// For `waves` it takes more care, since the errors of all steps add up.
[[nodiscard]] std::unique_ptr<Stepper> make_esdirk(const Workbench& bench, bool fixed, bool waves);
/// BDF, with spells of ESDIRK where that struggles.
[[nodiscard]] std::unique_ptr<Stepper> make_alternating(const Workbench& bench, int highest_order);

}  // namespace dynacol::detail
