// Solves Burgers' equation in one and two dimensions by DAFs, and gives its exact Cole-Hopf solutions.

#include "daf.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <dynacol/estimators/detail/algebra.hpp>
#include <dynacol/estimators/grid.hpp>

namespace dynacol::reproduce::burgers_daf {

using estimators::Daf;
using estimators::Extension;
using estimators::Taylor;
using std::numbers::pi;
using Vector = std::vector<double>;

double series(double nu, double x, double t) {
  constexpr int terms = 80;
  const double z = 1 / (2 * pi * nu);
  double above = 0;
  double below = std::cyl_bessel_i(0, z);
  for (int n = 1; n <= terms; ++n) {
    const double term = std::cyl_bessel_i(n, z) * std::exp(-n * n * pi * pi * nu * t);
    above += n * term * std::sin(n * pi * x);
    below += 2 * term * std::cos(n * pi * x);
  }
  return 4 * pi * nu * above / below;
}

// u is the mean of sin(pi y) under the weight exp(cos(pi y) / (2 pi nu) - (x - y)^2 / (4 nu t)). The
// trapezoidal rule is exact to rounding for such a smooth bell, whose peaks lie within t of x.
double exact(double nu, double x, double t) {
  constexpr int points = 2001;
  const double reach = t + 14 * std::sqrt(nu * t);
  double above = 0;
  double below = 0;
  for (const double y : estimators::uniform_nodes(x - reach, x + reach, points)) {
    const double weight = std::exp(std::cos(pi * y) / (2 * pi * nu) - (x - y) * (x - y) / (4 * nu * t));
    above += weight * std::sin(pi * y);
    below += weight;
  }
  return above / below;
}

Daf SineWave::grid() const { return Daf({{0, 1}, intervals, Extension::odd, Extension::odd}); }

Vector SineWave::solve(double t) const {
  const Daf daf = grid();
  Vector start;
  for (const double x : daf.nodes()) start.push_back(std::sin(pi * x));
  start.back() = 0;
  const auto rates = [&](const std::vector<Taylor>& u) {
    return std::vector<Taylor>{nu * daf.derivative(u[0], 2) - u[0] * daf.derivative(u[0], 1)};
  };
  const auto end = march(rates, {start}, {0, t}, method);
  return end.ok() ? end.values[0] : Vector(start.size(), std::nan(""));
}

Vector SineWave::errors(const Vector& values, double t, int points) const {
  const Daf daf = grid();
  const auto x = points > 0 ? estimators::uniform_nodes(0, 1, points) : daf.nodes();
  Vector result;
  for (std::size_t i = 0; i < x.size(); ++i)
    result.push_back((points > 0 ? daf.value(values, x[i]) : values[i]) - exact(nu, x[i], t));
  return result;
}

double square_error(double nu, int intervals, double t, const estimators::MarchOptions& method) {
  // Each component is odd along its own axis, and even across it.
  const Daf along({{0, 1}, intervals, Extension::odd, Extension::odd});
  const Daf across({{0, 1}, intervals, Extension::even, Extension::even});
  const auto solution = [&](double time) {
    const double a = 0.9 * std::exp(-2 * nu * pi * pi * time);
    std::vector<Vector> values(2);
    for (const double y : along.nodes()) {
      for (const double x : along.nodes()) {
        const double factor = 2 * nu * pi * a / (1 + a * std::cos(pi * x) * std::cos(pi * y));
        values[0].push_back(factor * std::sin(pi * x) * std::cos(pi * y));
        values[1].push_back(factor * std::cos(pi * x) * std::sin(pi * y));
      }
    }
    return values;
  };
  const auto rates = [&](const std::vector<Taylor>& u) {
    const auto rate = [&](const Taylor& w, const Daf& in_x, const Daf& in_y) {
      const int row = intervals + 1;
      return nu * (in_x.derivative(w, 2) + in_y.derivative(w, 2, row)) - u[0] * in_x.derivative(w, 1) -
             u[1] * in_y.derivative(w, 1, row);
    };
    return std::vector{rate(u[0], along, across), rate(u[1], across, along)};
  };
  const auto end = march(rates, solution(0), {0, t}, method);
  const auto truth = solution(t);
  namespace algebra = detail::algebra;
  const auto error = [&](int i) { return algebra::largest(algebra::plus(end.values[i], -1, truth[i])); };
  return end.ok() ? std::max(error(0), error(1)) : std::nan("");
}

}  // namespace dynacol::reproduce::burgers_daf
