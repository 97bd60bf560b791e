// Evaluates a B-spline series and its derivatives by de Boor's algorithm.
#include <dynacol/lib/bspline.hpp>

#include <algorithm>

#include <fmt/core.h>

#include <dynacol/lib/types.hpp>

namespace dynacol {

// The algorithm's first `derivative` stages take differences, and the rest take means.
double BSpline::operator()(double x, int derivative) const {
  const int count = static_cast<int>(coefficients.size());
  if (degree < 0 || count <= degree || knots.size() != coefficients.size() + degree + 1) {
    throw InputError(fmt::format(
        "a B-spline of degree {} has {} coefficients and {} knots; it needs more coefficients than "
        "its degree, and degree + 1 more knots than coefficients",
        degree, count, knots.size()));
  }
  if (derivative < 0) throw InputError(fmt::format("derivative is {}; it cannot be negative", derivative));
  if (derivative > degree) return 0;

  const auto above = std::upper_bound(knots.begin() + degree + 1, knots.begin() + count, x);
  const int first = static_cast<int>(above - knots.begin()) - 1 - degree;
  std::vector<double> local(coefficients.begin() + first, coefficients.begin() + first + degree + 1);
  for (int stage = 1; stage <= degree; ++stage) {
    for (int j = degree; j >= stage; --j) {
      const double left = knots[first + j];
      const double slope = (local[j] - local[j - 1]) / (knots[first + j + degree + 1 - stage] - left);
      local[j] = stage <= derivative ? (degree + 1 - stage) * slope : local[j - 1] + (x - left) * slope;
    }
  }
  return local[degree];
}

}  // namespace dynacol
