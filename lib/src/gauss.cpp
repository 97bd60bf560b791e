// Gauss-Legendre rules, from the zeros of the Legendre polynomials in extended precision.
#include <dynacol/lib/detail/gauss.hpp>

#include <array>

#include <boost/math/special_functions/legendre.hpp>

#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {

const Rule& gauss(int points) {
  static const auto rules = [] {
    std::array<Rule, max_terms + 1> all;
    for (int n = 1; n <= max_terms; ++n) {
      const auto upper = boost::math::legendre_p_zeros<long double>(n);  // Those from 0 on, ascending.
      for (int q = 0; q < n; ++q) {
        const long double s = q < n / 2 ? -upper[(n - 1) / 2 - q] : upper[q - n / 2];
        const long double slope = boost::math::legendre_p_prime(n, s);
        all[n].points.push_back(static_cast<double>(s));
        all[n].weights.push_back(static_cast<double>(2 / ((1 - s * s) * slope * slope)));
      }
    }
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
