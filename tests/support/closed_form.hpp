#pragma once

#include <array>
#include <functional>

#include "measure.hpp"

namespace dynacol::test {

/// A function of x and t.
using Field = std::function<Formula(Formula x, Formula t)>;

/// Thirty times the default tolerance, which bounds the error of one step and not that of the run.
inline constexpr double accurate = 3e-5;

/// A problem for one unknown that starts, at t = 0, from its exact solution. It has no equation yet.
inline pde::Problem starting_from(const Field& exact, Range domain, bool periodic = false) {
  return pde::Problem({.unknowns = {{"u"}}, .domain = domain, .periodic = periodic})
      .initial([=](Formula x) { return exact(x, 0); })
      .exact(exact);
}

/// The condition that a derivative of the first unknown is that of a known function.
inline auto follows(const Field& exact, int derivative = 0) {
  return [=](Formula x, Formula t, Formula u) {
    Formula error = u[0] - exact(x, t);
    for (int i = 0; i < derivative; ++i) error = error.x();
    return error;
  };
}

/// The same as `starting_from`, with the exact values at both ends.
inline pde::Problem held_to(const Field& exact, Range domain) {
  return starting_from(exact, domain).left(follows(exact)).right(follows(exact));
}

inline Formula heat(Formula u) { return u.t() - u.xx(); }
inline Formula insulated(Formula u) { return u[0].x(); }

/// Solves from t = 0, and gives the true error.
inline double error_of(const pde::Problem& problem, double end, const pde::Options& options = {}) {
  return true_error(solved(problem, {0, end}, options));
}

}  // namespace dynacol::test
