// Eigenvalues of small dense matrices.
#pragma once

#include <complex>
#include <span>
#include <vector>

namespace dynacol::detail {

/// The finite roots lambda of det(A + lambda B), for n by n matrices given row by row. Roots that are some
/// 1e7 times larger or smaller than the typical one are left out, since rounding decides them.
[[nodiscard]] std::vector<std::complex<double>> pencil_roots(std::span<const std::complex<double>> a,
                                                             std::span<const std::complex<double>> b, int n);

/// An eigenvalue as Arnoldi's method finds it, and the norm of its vector's residual.
struct Ritz {
  std::complex<double> value;
  double residual = 0;
};
inline constexpr int most_arnoldi_steps = 18;
/// From the first `steps` columns of Arnoldi's Hessenberg matrix, whose rows are `stride` apart.
[[nodiscard]] std::vector<Ritz> ritz_values(std::span<const double> hessenberg, int stride, int steps);

}  // namespace dynacol::detail
