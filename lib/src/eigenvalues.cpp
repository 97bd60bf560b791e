// Eigenvalues of a pencil by balancing, shift and invert, and Eigen's Schur decomposition.

#include <dynacol/lib/detail/eigenvalues.hpp>

#include <array>
#include <cmath>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace dynacol::detail {

std::vector<std::complex<double>> pencil_roots(std::span<const std::complex<double>> a,
                                               std::span<const std::complex<double>> b, int n) {
  using Matrix = Eigen::MatrixXcd;
  // Read by columns these are the transposes, which have the same roots.
  Matrix plain = Eigen::Map<const Matrix>(a.data(), n, n);
  Matrix rate = Eigen::Map<const Matrix>(b.data(), n, n);
  if (!plain.allFinite() || !rate.allFinite() || rate.isZero(0)) return {};

  // Balance A + shift B by rows and columns, and the shift so that both matrices count alike. That makes the
  // result independent of the units of the unknowns, the equations and time.
  constexpr int rounds = 12;
  double shift = 1;
  for (int round = 0; round < rounds; ++round) {
    const double plain_size = plain.cwiseAbs().sum();
    if (plain_size > 0) shift = plain_size / rate.cwiseAbs().sum();
    for (int side = 0; side < 2; ++side) {
      for (int i = 0; i < n; ++i) {
        const double size = plain.col(i).cwiseAbs().sum() + shift * rate.col(i).cwiseAbs().sum();
        if (size == 0) return {};
        plain.col(i) /= size;
        rate.col(i) /= size;
      }
      plain.transposeInPlace();
      rate.transposeInPlace();
    }
  }
  // (A + s B)^-1 s B has the eigenvalues s / (s - lambda). An s off both axes is no likely root.
  const std::complex<double> s = std::polar(shift, 0.7);
  const Matrix inverted = Matrix(plain + s * rate).partialPivLu().solve(s * rate);
  if (!inverted.allFinite()) return {};
  const Eigen::ComplexSchur<Matrix> schur(inverted, false);
  if (schur.info() != Eigen::Success) return {};
  constexpr double trusted = 1e-7;
  std::vector<std::complex<double>> roots;
  for (int i = 0; i < n; ++i) {
    const std::complex<double> value = schur.matrixT()(i, i);
    if (std::abs(value) > trusted && std::abs(value - 1.0) > trusted) roots.push_back(s - s / value);
  }
  return roots;
}

std::vector<Ritz> ritz_values(std::span<const double> hessenberg, int stride, int steps) {
  constexpr int most = most_arnoldi_steps;
  const auto at = [&](int i, int j) { return hessenberg[i * stride + j]; };
  if (steps == 0) return {};
  using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, most, most>;
  const Eigen::EigenSolver<Matrix> solver(Matrix::NullaryExpr(steps, steps, at), false);
  if (solver.info() != Eigen::Success) return {};
  std::vector<Ritz> found;
  for (const std::complex<double> value : solver.eigenvalues()) {
    // The eigenvector whose last entry is 1, row by row from the bottom (Hyman).
    std::array<std::complex<double>, most> vector{};
    vector.at(steps - 1) = 1;
    double square = 1;
    for (int i = steps - 1; i > 0; --i) {
      std::complex<double> sum = value * vector[i];
      for (int j = i; j < steps; ++j) sum -= at(i, j) * vector[j];
      square += std::norm(vector[i - 1] = sum / at(i, i - 1));
    }
    found.push_back({value, at(steps, steps - 1) / std::sqrt(square)});
  }
  return found;
}

}  // namespace dynacol::detail
