// The solver of Roy, Raju and Hopkins for steady Burgers, u u_x = nu(x, u) u_xx on [-4, 4]: central
// differences on equal intervals. It uses no collocation, and serves as an example of an outside code.

#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include <dynacol/bvp/problem.hpp>
#include <dynacol/estimators/source.hpp>

namespace dynacol::reproduce {

struct RoyBurgers {
  static constexpr double half_width = 4;
  double nu = 2;
  bool variable = false;  ///< Whether the viscosity is the paper's function of x and u.

  /// The solution for constant viscosity.
  [[nodiscard]] double exact(double x) const { return -2 * std::tanh(x / nu); }
  template <class Number>
  [[nodiscard]] Number viscosity(Number x, Number u) const {
    using std::pow;
    return variable ? nu * (u * u / 4 + pow((x + half_width) / (2 * half_width) + 0.25, 0.25)) : Number(nu);
  }

  /// The same problem, for the estimators to take source terms from.
  [[nodiscard]] bvp::Problem problem() const {
    return bvp::Problem({.unknowns = {{"u"}}, .domain = {-half_width, half_width}})
        .equations([*this](auto x, auto u) { return u * u.x() == viscosity<Formula>(x, u) * u.xx(); })
        .left([*this](auto u) { return u == exact(-half_width); })
        .right([*this](auto u) { return u == exact(half_width); });
  }

  [[nodiscard]] static std::vector<double> nodes(int count) {
    return estimators::uniform_nodes(-half_width, half_width, count);
  }

  /// Marches in pseudo-time, with growing linearised implicit steps, to the steady state.
  [[nodiscard]] estimators::Grid operator()(const std::vector<double>& x,
                                            const estimators::Source& source) const {
    // At Re 64 the shock's place depends on the data by a factor near 1e13. Steps of bounded size keep
    // rounding from moving it.
    constexpr double longest_step = 1e3;
    constexpr double settled = 1e-7;
    constexpr int most_steps = 2000;
    std::vector<double> u;
    std::vector<double> s;
    for (const double place : x) {
      u.push_back(exact(place));
      s.push_back(source.equation(0, place, 0));
    }
    u.front() += source.condition(0, 0);
    u.back() += source.condition(1, 0);
    double step = 1;
    for (int n = 0; n < most_steps; ++n) {
      const double change = advance(x, s, step, u);
      if (change < settled && step == longest_step) return {x, {u}};
      step = std::min(longest_step, step * std::clamp(0.1 / change, 0.5, 2.0));
    }
    throw std::runtime_error("the central differences reach no steady state");
  }

 private:
  /// One step, by the Thomas algorithm. Returns the largest change.
  double advance(const std::vector<double>& x, const std::vector<double>& s, double step,
                 std::vector<double>& u) const {
    const double h = x[1] - x[0];
    std::vector<double> above(x.size(), 0.0);
    std::vector<double> change(x.size(), 0.0);
    for (std::size_t j = 1; j + 1 < x.size(); ++j) {
      const double slope = (u[j + 1] - u[j - 1]) / (2 * h);
      const double curvature = ((u[j + 1] - u[j]) + (u[j - 1] - u[j])) / (h * h);
      const double v = viscosity(x[j], u[j]);
      const double below = -u[j] / (2 * h) - v / (h * h);
      const double diagonal = 1 / step + slope + 2 * v / (h * h) - (variable ? nu * u[j] / 2 * curvature : 0);
      const double pivot = diagonal - below * above[j - 1];
      above[j] = (u[j] / (2 * h) - v / (h * h)) / pivot;
      change[j] = (s[j] - u[j] * slope + v * curvature - below * change[j - 1]) / pivot;
    }
    double largest = 0;
    for (std::size_t j = x.size() - 2; j > 0; --j) {
      change[j] -= above[j] * change[j + 1];
      u[j] += change[j];
      largest = std::abs(change[j]) <= largest ? largest : std::abs(change[j]);
    }
    return largest;
  }
};

}  // namespace dynacol::reproduce
