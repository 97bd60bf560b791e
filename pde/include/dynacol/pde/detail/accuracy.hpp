// The true error of a time-dependent solve in any columns, and solves that keep it within bounds.
#pragma once

#include <dynacol/bvp/detail/error_meter.hpp>
#include <dynacol/pde/solve.hpp>

namespace dynacol::detail {

/// `pde::solve`, with the error estimated in these columns. It may solve again although there is an
/// observer, which then sees the time start anew.
[[nodiscard]] pde::Solution solve(const pde::Problem& problem, Range time, const pde::Options& options,
                                  const Report& report);

/// Checks the options against the problem, and returns its model. Throws InputError.
[[nodiscard]] std::shared_ptr<const Model> checked_model(const pde::Problem& problem, Range time,
                                                         const pde::Options& options);

/// One run with every tolerance multiplied by `share`, and with no estimate yet. It fails once it has cost
/// far more than a `looser` one.
[[nodiscard]] pde::Solution solve_once(const std::shared_ptr<const Model>& model, Range time,
                                       const pde::Options& options, double share,
                                       const pde::Solution* looser = nullptr);

/// The error that a run has carried, at its output times. See ErrorMeter::finish for `zeros`.
[[nodiscard]] Assessment assess(const pde::Solution& solution, const Report& report, double tolerance,
                                bool zeros);

/// A run and its carried error.
struct Pass {
  pde::Solution solution;
  double share = 1;  ///< Of the tolerance.
  Assessment error;
};

/// The tighter run's error, raised by its part of what the looser one's estimate fails to explain of their
/// difference. Infinite if only one of them succeeded.
[[nodiscard]] double tested_error(const Pass& looser, const Pass& tighter, const Report& report,
                                  double tolerance);

/// Whether the solution decides when or where the model jumps or stops. The carried error is linear, and
/// knows only part of what an error does there, so such a run is tested against one whose tolerance is...
[[nodiscard]] bool switches_itself(const Model& model);
/// ...this many times looser or tighter.
inline constexpr double testing_ratio = 30;
/// No run that tests another is looser than this, past which errors are no longer small.
inline constexpr double loosest_tolerance = 1e-3;

/// The times at which a run's error is measured.
[[nodiscard]] std::vector<double> times_to_assess(const pde::Solution& solution);

/// The solution at time t, plus `share` times its correction.
[[nodiscard]] Instant corrected(const pde::Solution& solution, double t, double share, bool with_rate);

}  // namespace dynacol::detail
