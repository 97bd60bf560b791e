// Gauss-Legendre quadrature, and the Legendre polynomials.
#pragma once

#include <vector>

namespace dynacol::detail {

/// A quadrature rule on [-1, 1], with ascending points. The weights add up to 2.
struct Rule {
  std::vector<double> points;
  std::vector<double> weights;
};

/// The Gauss-Legendre rule of 1 to 16 points.
[[nodiscard]] const Rule& gauss(int points);

/// The coefficients of the Legendre polynomial of this degree, lowest power first.
[[nodiscard]] std::vector<double> legendre(int degree);

}  // namespace dynacol::detail
