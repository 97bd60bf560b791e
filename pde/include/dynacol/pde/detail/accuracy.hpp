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

/// The solution at time t, plus `share` times its correction.
[[nodiscard]] Instant corrected(const pde::Solution& solution, double t, double share, bool with_rate);

}  // namespace dynacol::detail
