// A spline as a sum of B-splines, for exchange with other libraries.
#pragma once

#include <vector>

namespace dynacol {

/// A spline in B-form. The members are the arguments of scipy's `BSpline(t, c, k)`.
struct BSpline {
  std::vector<double> knots;         ///< Non-decreasing; `coefficients.size() + degree + 1` of them.
  std::vector<double> coefficients;  ///< One for each B-spline.
  int degree = 0;                    ///< Of each polynomial piece.

  /// The value, or a derivative, at x. Beyond the ends the first and last pieces go on.
  [[nodiscard]] double operator()(double x, int derivative = 0) const;
};

}  // namespace dynacol
