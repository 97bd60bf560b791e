// Sparse LU, dense complex LU, and least squares by regularised normal equations, all through Eigen.

#include <algorithm>
#include <cmath>
#include <limits>

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <Eigen/SparseLU>

#include <dynacol/estimators/detail/algebra.hpp>

namespace dynacol::detail::algebra {
namespace {

// A dense row is scaled down by this, so that partial pivoting takes it only if all other entries are tiny.
constexpr double dense_row_weight = 1e-8;
// Added to the unit diagonal of the normal equations: it leaves out combinations of columns that cancel to
// 1e-6.
constexpr double ridge = 1e-12;

Eigen::VectorXd scaled(const Vector& v, const Eigen::VectorXd& scales) {
  return Eigen::Map<const Eigen::VectorXd>(v.data(), scales.size()).cwiseProduct(scales);
}

Vector unscaled(const Eigen::VectorXd& v, const Eigen::VectorXd& scales) {
  Vector result(v.size());
  for (int i = 0; i < v.size(); ++i) result[i] = v[i] * scales[i];
  return result;
}

}  // namespace

struct SparseLu::Factors {
  Eigen::SparseLU<Eigen::SparseMatrix<double>> lu;
  Eigen::VectorXd rows;
  Eigen::VectorXd columns;
  bool singular = false;
};

SparseLu::SparseLu(const Sparse& matrix, const Vector& sizes, const std::vector<int>& dense)
    : factors_(std::make_shared<Factors>()) {
  const int size = static_cast<int>(matrix.size());
  auto& f = *factors_;
  f.columns.setOnes(size);
  std::ranges::copy(sizes, f.columns.begin());
  f.rows.resize(size);
  for (int i = 0; i < size; ++i) {
    double most = 0;
    for (const auto& [column, value] : matrix[i]) {
      most = std::max(most, std::abs(value) * f.columns[column]);
      f.singular = f.singular || !std::isfinite(value);
    }
    f.singular = f.singular || most == 0;
    f.rows[i] = 1 / most;
  }
  if (f.singular) return;
  for (const int i : dense) f.rows[i] *= dense_row_weight;

  std::vector<Eigen::Triplet<double>> triplets;
  for (int i = 0; i < size; ++i) {
    for (const auto& [column, value] : matrix[i]) {
      triplets.emplace_back(i, column, f.rows[i] * value * f.columns[column]);
    }
  }
  Eigen::SparseMatrix<double> compressed(size, size);
  compressed.setFromTriplets(triplets.begin(), triplets.end());
  f.lu.compute(compressed);
  f.singular = f.lu.info() != Eigen::Success;
}

Vector SparseLu::solve(const Vector& b) const {
  if (factors_->singular) return Vector(b.size(), std::numeric_limits<double>::quiet_NaN());
  return unscaled(factors_->lu.solve(scaled(b, factors_->rows)), factors_->columns);
}

Vector SparseLu::solve_transposed(const Vector& b) const {
  if (factors_->singular) return solve(b);
  return unscaled(factors_->lu.transpose().solve(scaled(b, factors_->columns)), factors_->rows);
}

struct ShiftedLu::Factors {
  Eigen::PartialPivLU<Eigen::MatrixXcd> lu;
  Vector rows;
};

ShiftedLu::ShiftedLu(const std::vector<Vector>& a, Complex shift, const std::vector<Vector>& b)
    : factors_(std::make_shared<Factors>()) {
  const int size = static_cast<int>(a.size());
  Eigen::MatrixXcd matrix(size, size);
  for (int i = 0; i < size; ++i) {
    const double scale = 1 / (largest(a[i]) + std::abs(shift) * largest(b[i]));
    for (int j = 0; j < size; ++j) matrix(i, j) = scale * (a[i][j] + shift * b[i][j]);
    factors_->rows.push_back(scale);
  }
  factors_->lu.compute(matrix);
}

std::vector<Complex> ShiftedLu::solve(const std::vector<Complex>& b) const {
  Eigen::VectorXcd right(std::ssize(b));
  for (int i = 0; i < right.size(); ++i) right[i] = b[i] * factors_->rows[i];
  const Eigen::VectorXcd x = factors_->lu.solve(right);
  return {x.begin(), x.end()};
}

Vector least_squares(const std::vector<Vector>& columns, const Vector& target, const Vector& weights) {
  const int count = static_cast<int>(columns.size());
  Eigen::MatrixXd normal(count, count);
  Eigen::VectorXd right(count);
  Eigen::VectorXd scales(count);
  Vector weighted(target.size());
  for (int i = 0; i < count; ++i) {
    std::ranges::transform(columns[i], weights, weighted.begin(), std::multiplies());
    const double square = dot(weighted, columns[i]);
    scales[i] = square > 0 ? 1 / std::sqrt(square) : 0;
    for (int j = 0; j < i; ++j)
      normal(i, j) = normal(j, i) = dot(weighted, columns[j]) * scales[i] * scales[j];
    normal(i, i) = 1 + ridge;
    right[i] = dot(weighted, target) * scales[i];
  }
  return unscaled(normal.ldlt().solve(right), scales);
}

}  // namespace dynacol::detail::algebra
