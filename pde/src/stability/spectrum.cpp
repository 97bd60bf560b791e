// Eigenvalues of a pencil by balancing, shift and invert, and Eigen's Schur decomposition.

#include "spectrum.hpp"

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

}  // namespace dynacol::detail
