// Control of the global error, by solves at two tolerances or more.

#pragma once

#include <limits>
#include <string>
#include <vector>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/estimators/estimate.hpp>
#include <dynacol/estimators/grid.hpp>
#include <dynacol/pde/solve.hpp>

/// Solves whose true error, not only that of each step, is within the tolerance. Each estimate is tested
/// against a solve at another tolerance. Where the tolerance cannot be met the status is `failed`, the
/// message says why, and the solution is the best that was found. `evaluations` and `seconds` count all the
/// solves.
namespace dynacol::estimators {

/// The estimated error as a function of x: a Grid for each time, with a row for each column.
struct Verification : Estimate<std::vector<Grid>> {
  std::vector<std::string> columns;         ///< What was checked.
  std::vector<double> times;                ///< When. A boundary value problem has the one time 0.
  std::vector<std::vector<double>> scales;  ///< In the tolerance's measure, indexed [time][column].
  std::vector<double> tolerances;           ///< Of the solves that were made, in order.
};

/// A time-dependent solution, with its true error.
struct VerifiedPde : pde::Solution {
  /// The largest error over x and over the times checked, in the measure of the tolerance.
  double error_estimate = std::numeric_limits<double>::infinity();
  Verification verification;  ///< Where and when it lies.
};

/// The solution of a boundary value problem, whose `error_estimate` is that of the check.
struct VerifiedBvp : bvp::Solution {
  Verification verification;  ///< Where the error lies.
};

/// Checks the unknowns, so many of their x derivatives and the scalars at `options.times` or, if there are
/// none, at ten equally spaced times. Throws InputError for a fixed step or mesh, or a checkpoint to resume
/// from.
[[nodiscard]] VerifiedPde solve_verified(const pde::Problem& problem, Range time,
                                         const pde::Options& options = {}, int derivatives = 0);

/// The same for a boundary value problem.
[[nodiscard]] VerifiedBvp solve_verified(const bvp::Problem& problem, const bvp::Options& options = {},
                                         int derivatives = 0);

}  // namespace dynacol::estimators
