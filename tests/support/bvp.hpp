#pragma once

#include <algorithm>
#include <string>

#include <catch2/catch.hpp>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::test {

/// One unknown, with its values at both ends, and no equation yet.
inline bvp::Problem two_ends(Range domain, double left, double right) {
  return bvp::Problem({.unknowns = {{"u"}}, .domain = domain})
      .left([=](auto u) { return u == left; })
      .right([=](auto u) { return u == right; });
}

/// The same, with the values of this exact solution.
template <class Exact>
bvp::Problem two_ends(Range domain, Exact exact) {
  const auto meets = [=](auto x, auto u) { return u == exact(x); };
  return bvp::Problem({.unknowns = {{"u"}}, .domain = domain}).left(meets).right(meets).exact(exact);
}

inline double true_error(const bvp::Solution& solution) {
  return detail::true_error(*solution.model, solution);
}

/// Solves a problem that has an exact solution. The error must be within the estimate, and that within the
/// tolerance.
inline bvp::Solution solve_honestly(const bvp::Problem& problem, const bvp::Options& options = {}) {
  // The exact solutions are evaluated with rounding errors of their own.
  constexpr double rounding = 1e-11;
  bvp::Solution solution = bvp::solve(problem, options);
  CAPTURE(options.tolerance, solution.message);
  REQUIRE(solution.status == Status::solved);
  CHECK(solution.error_estimate <= options.tolerance);
  CHECK(true_error(solution) <= solution.error_estimate + rounding);
  return solution;
}

inline bool warns(const Outcome& outcome, const std::string& words) {
  return std::ranges::any_of(outcome.warnings,
                             [&](const std::string& text) { return text.find(words) != std::string::npos; });
}

}  // namespace dynacol::test
