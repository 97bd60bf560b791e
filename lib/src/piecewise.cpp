// Evaluates piecewise polynomials and their derivatives by Horner's rule.
#include <dynacol/lib/detail/piecewise.hpp>

#include <algorithm>
#include <cmath>

namespace dynacol::detail {

namespace {

/// Horner's rule on the even and the odd powers apart, which halves the chain of dependent operations.
double plain_value(const double* coefficients, int terms, double s) {
  const double square = s * s;
  double even = terms % 2 == 1 ? coefficients[terms - 1] : 0;
  double odd = 0;
  for (int power = terms / 2 * 2 - 2; power >= 0; power -= 2) {
    even = even * square + coefficients[power];
    odd = odd * square + coefficients[power + 1];
  }
  return even + s * odd;
}

}  // namespace

double polynomial(std::span<const double> coefficients, double s, int derivative) {
  if (derivative == 0) return plain_value(coefficients.data(), static_cast<int>(coefficients.size()), s);
  double sum = 0;
  for (int power = static_cast<int>(coefficients.size()) - 1; power >= derivative; --power) {
    double factor = 1;
    for (int d = 0; d < derivative; ++d) factor *= power - d;
    sum = sum * s + factor * coefficients[power];
  }
  return sum;
}

int Piecewise::locate(double x, Side side) const {
  const auto first = mesh.begin() + 1;
  const auto last = mesh.end() - 1;
  const auto end = side == Side::after ? std::upper_bound(first, last, x) : std::lower_bound(first, last, x);
  return static_cast<int>(end - first);
}

double Piecewise::value_on(int interval, int unknown, double x, int derivative) const {
  const double stretch = 2 / (mesh[interval + 1] - mesh[interval]);
  const double s = (x - mesh[interval]) * stretch - 1;
  if (derivative == 0) return plain_value(piece(interval, unknown), terms, s);
  double result = polynomial({piece(interval, unknown), static_cast<std::size_t>(terms)}, s, derivative);
  for (int d = 0; d < std::min(derivative, terms); ++d) result *= stretch;
  return result;
}

void Piecewise::clear() {
  std::ranges::fill(coefficients, 0);
  std::ranges::fill(scalars, 0);
}

void Piecewise::add(double weight, const Piecewise& term) {
  for (std::size_t c = 0; c < coefficients.size(); ++c) coefficients[c] += weight * term.coefficients[c];
  for (std::size_t s = 0; s < scalars.size(); ++s) scalars[s] += weight * term.scalars[s];
}

double Piecewise::magnitude(int unknown) const {
  double largest = 0;
  for (int i = 0; i < intervals(); ++i) {
    const std::span own(piece(i, unknown), terms);
    for (const double s : {-1.0, -0.5, 0.0, 0.5, 1.0}) {
      largest = std::max(largest, std::abs(polynomial(own, s)));
    }
  }
  return largest;
}

}  // namespace dynacol::detail
