// The Thomas algorithm: Gaussian elimination without pivoting, for a tridiagonal system.

#pragma once

#include <vector>

namespace dynacol::reproduce {

/// Solves below[i] u[i - 1] + diagonal[i] u[i] + above[i] u[i + 1] = b[i], for a dominant diagonal.
inline std::vector<double> solve_tridiagonal(const std::vector<double>& below, std::vector<double> diagonal,
                                             const std::vector<double>& above, std::vector<double> b) {
  for (std::size_t i = 1; i < b.size(); ++i) {
    const double factor = below[i] / diagonal[i - 1];
    diagonal[i] -= factor * above[i - 1];
    b[i] -= factor * b[i - 1];
  }
  b.back() /= diagonal.back();
  for (std::size_t i = b.size() - 1; i-- > 0;) b[i] = (b[i] - above[i] * b[i + 1]) / diagonal[i];
  return b;
}

}  // namespace dynacol::reproduce
