// Gauss-Legendre points by Newton's method on the three-term recurrence, and their weights.
#include <dynacol/lib/detail/gauss.hpp>

#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {
namespace {

/// The value and the slope of the Legendre polynomial of degree n, by the three-term recurrence.
std::pair<long double, long double> legendre_at(int n, long double s) {
  long double below = 1;
  long double value = s;
  for (int j = 1; j < n; ++j) below = std::exchange(value, ((2 * j + 1) * s * value - j * below) / (j + 1));
  return {value, n * (s * value - below) / (s * s - 1)};
}

Rule make_rule(int n) {
  constexpr int newton_iterations = 8;  // From the asymptotic guess, five reach rounding level.
  Rule rule;
  for (int q = 0; q < n; ++q) {
    long double s = -std::cos(std::numbers::pi * (q + 0.75) / (n + 0.5));
    for (int i = 0; i < newton_iterations; ++i) {
      const auto [value, slope] = legendre_at(n, s);
      s -= value / slope;
    }
    const long double slope = legendre_at(n, s).second;
    rule.points.push_back(static_cast<double>(s));
    rule.weights.push_back(static_cast<double>(2 / ((1 - s * s) * slope * slope)));
  }
  return rule;
}

}  // namespace

const Rule& gauss(int points) {
  static const auto rules = [] {
    std::array<Rule, max_terms + 1> all;
    for (int n = 1; n <= max_terms; ++n) all[n] = make_rule(n);
    return all;
  }();
  return rules.at(points);
}

std::vector<double> legendre(int degree) {
  std::vector<double> below(degree + 1, 0.0);
  std::vector<double> current(degree + 1, 0.0);
  current[0] = 1;
  for (int n = 0; n < degree; ++n) {
    for (int i = 0; i <= n + 1; ++i) {
      below[i] = ((i > 0 ? (2 * n + 1) * current[i - 1] : 0) - n * below[i]) / (n + 1);
    }
    std::swap(below, current);
  }
  return current;
}

}  // namespace dynacol::detail
