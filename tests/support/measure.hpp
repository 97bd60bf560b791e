#pragma once

#include <algorithm>
#include <cmath>

#include <catch2/catch.hpp>

#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/pde/solve.hpp>

namespace dynacol::test {

/// Solves a problem that must be solved.
inline pde::Solution solved(const pde::Problem& problem, Range time, const pde::Options& options = {}) {
  auto solution = pde::solve(problem, time, options);
  INFO(solution.message);
  REQUIRE(solution.ok());
  return solution;
}

/// The largest error against the problem's exact solution, in the measure of the tolerance, at some times
/// that are spread over the run.
inline double true_error(const pde::Solution& solution, int times = 7) {
  double worst = 0;
  for (int i = 1; i <= times; ++i) {
    const double t = std::lerp(solution.time().from, solution.time().to, static_cast<double>(i) / times);
    const double error = detail::true_error(*solution.model(), solution.at(t), t, solution.scales(t));
    if (std::isnan(error)) return error;
    worst = std::max(worst, error);
  }
  return worst;
}

}  // namespace dynacol::test
