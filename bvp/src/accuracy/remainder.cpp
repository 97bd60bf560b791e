// Extrapolates the coefficients of each piece by one degree.

#include <dynacol/bvp/detail/remainder.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include <dynacol/lib/detail/gauss.hpp>

namespace dynacol::detail {

double envelope(const double* c, int terms) {
  std::array<double, 2> sums{};
  for (int p = 0; p < terms; ++p) sums[p % 2] += c[p];
  return std::max(std::abs(sums[0]) + std::abs(sums[1]), std::abs(c[0]));
}

// Terms go in pairs, since every other one vanishes where the solution is symmetric.
double next_term(const Piecewise& pieces, int interval, int unknown) {
  const double* c = pieces.piece(interval, unknown);
  const int p = pieces.degrees[unknown];
  if (p < 3) return std::abs(c[p]);
  const double lower = std::abs(c[p - 2]) + std::abs(c[p - 3]) + std::numeric_limits<double>::min();
  const double decay = std::min(1.0, std::sqrt((std::abs(c[p]) + std::abs(c[p - 1])) / lower));
  return decay * std::max(std::abs(c[p]), decay * std::abs(c[p - 1]));
}

// The least that a monic polynomial can have is Chebyshev's, and this one has up to twice that.
double remainder_height(const Piecewise& pieces, int unknown) {
  return std::ldexp(1.5, -pieces.degrees[unknown]);
}

Piecewise with_remainder(const Piecewise& pieces, double share) {
  Piecewise fuller = pieces;
  ++fuller.terms;
  fuller.coefficients.assign(pieces.coefficients.size() / pieces.terms * fuller.terms, 0.0);
  for (int u = 0; u < pieces.unknowns(); ++u) {
    const int degree = ++fuller.degrees[u];
    std::vector<double> shape = legendre(degree - pieces.orders[u]);
    for (int d = 0; d < pieces.orders[u]; ++d) {
      shape.insert(shape.begin(), 0);
      for (std::size_t power = 1; power < shape.size(); ++power) shape[power] /= static_cast<double>(power);
      shape[0] = -polynomial(shape, -1);
    }
    for (int i = 0; i < pieces.intervals(); ++i) {
      double* c = fuller.piece(i, u);
      std::copy_n(pieces.piece(i, u), pieces.terms, c);
      const double size = share * next_term(pieces, i, u) / shape.back();
      for (int power = 0; power <= degree; ++power) c[power] += size * shape[power];
    }
  }
  return fuller;
}

}  // namespace dynacol::detail
