// Linear algebra for the estimators: sparse and dense LU, weighted least squares, Jacobians by finite
// differences, and Lagrange weights. Eigen is used only in numerics/factors.cpp.

#pragma once

#include <complex>
#include <functional>
#include <memory>
#include <vector>

namespace dynacol::detail::algebra {

using Vector = std::vector<double>;
using Complex = std::complex<double>;

struct Term {
  int column = 0;
  double value = 0;
};
/// A sparse row. Terms that share a column are added.
using Row = std::vector<Term>;
using Sparse = std::vector<Row>;

[[nodiscard]] double dot(const Vector& a, const Vector& b);
[[nodiscard]] double dot(const Row& row, const Vector& v);
/// The largest absolute value, or NaN if any value is NaN.
[[nodiscard]] double largest(const Vector& v);
/// `a + factor * b`.
[[nodiscard]] Vector plus(Vector a, double factor, const Vector& b);
[[nodiscard]] Vector times(const Sparse& matrix, const Vector& v);
[[nodiscard]] Vector transpose_times(const Sparse& matrix, const Vector& v, int columns);

/// The factors of a square sparse matrix.
class SparseLu {
 public:
  /// `sizes` are the usual sizes of the unknowns, by which rows are compared as pivots; empty means 1.
  /// The `dense` rows are the last resort as pivots, as they would fill the factors.
  explicit SparseLu(const Sparse& matrix, const Vector& sizes = {}, const std::vector<int>& dense = {});
  /// Both give NaN for a singular matrix.
  [[nodiscard]] Vector solve(const Vector& b) const;
  [[nodiscard]] Vector solve_transposed(const Vector& b) const;

 private:
  struct Factors;
  std::shared_ptr<Factors> factors_;
};

/// The factors of `a + shift * b`, for dense square matrices given by rows.
class ShiftedLu {
 public:
  ShiftedLu(const std::vector<Vector>& a, Complex shift, const std::vector<Vector>& b);
  [[nodiscard]] std::vector<Complex> solve(const std::vector<Complex>& b) const;

 private:
  struct Factors;
  std::shared_ptr<Factors> factors_;
};

/// The c that minimises the sum of `weights * (target - sum of c[j] * columns[j])^2`. It is regularised, so
/// that nearly dependent columns get no large coefficients.
[[nodiscard]] Vector least_squares(const std::vector<Vector>& columns, const Vector& target,
                                   const Vector& weights);

/// Values indexed [y][x][component], of which each result reads only nodes within `reach` in x and in y.
struct Stencil {
  int nx = 0;
  int ny = 1;
  int components = 1;
  int reach = 1;
};

/// The Jacobian of such a function, by central differences in many columns at once.
[[nodiscard]] Sparse difference_jacobian(const std::function<Vector(const Vector&)>& function,
                                         const Vector& at, const Stencil& stencil);

/// Whether that Jacobian matches a central difference in a pseudo-random direction. It does not if the
/// function reads beyond the stencil's reach, or is not finite.
[[nodiscard]] bool jacobian_matches(const Sparse& jacobian,
                                    const std::function<Vector(const Vector&)>& function, const Vector& at,
                                    const Stencil& stencil);

/// The weights of the values at `nodes` in their interpolating polynomial's value, or derivative, at `at`.
[[nodiscard]] Vector lagrange(const Vector& nodes, double at, int derivative = 0);

/// 0, then the points of the Radau IIA method of 3 or 4 stages, the last of which is 1.
[[nodiscard]] Vector radau_nodes(int stages);

}  // namespace dynacol::detail::algebra
