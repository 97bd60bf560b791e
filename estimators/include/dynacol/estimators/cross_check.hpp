// An independent check of a solution: the same problem solved again by distributed approximating functionals
// (DAFs), which share no discretisation with collocation.

#pragma once

#include <limits>
#include <string>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/estimators/estimate.hpp>
#include <dynacol/estimators/grid.hpp>
#include <dynacol/pde/solution.hpp>

namespace dynacol::estimators {

/// A second opinion, from distributed approximating functionals. `corrected` is their solution at the last
/// time. Where the problem does not suit them, `doubt` says why, and the figures that could not be found are
/// NaN.
struct CrossCheck : Estimate<Grid> {
  /// The largest difference between the two solutions, in the measure of the tolerance.
  double difference = std::numeric_limits<double>::quiet_NaN();
  /// The DAF solution's own error in that measure, on the safe side.
  double uncertainty = std::numeric_limits<double>::quiet_NaN();
  std::string unknown;  ///< The unknown or scalar that differs most...
  double x = 0;         ///< ...the place where it does...
  double t = 0;         ///< ...and the time.
};

/// Solves the problem again, on finer grids until two agree to the tolerance. Throws InputError for a failed
/// solve.
[[nodiscard]] CrossCheck cross_check(const bvp::Solution& solution, double tolerance = 1e-6);
/// The same in time, from the initial values. It compares at the end, and at up to 20 of the solution's
/// times.
[[nodiscard]] CrossCheck cross_check(const pde::Solution& solution, double tolerance = 1e-6);

}  // namespace dynacol::estimators
