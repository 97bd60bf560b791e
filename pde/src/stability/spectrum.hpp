// Eigenvalues of a small dense matrix pencil.
#pragma once

#include <complex>
#include <span>
#include <vector>

namespace dynacol::detail {

/// The finite roots lambda of det(A + lambda B), for n by n matrices given row by row. Roots that are some
/// 1e7 times larger or smaller than the typical one are left out, since rounding decides them.
[[nodiscard]] std::vector<std::complex<double>> pencil_roots(std::span<const std::complex<double>> a,
                                                             std::span<const std::complex<double>> b, int n);

}  // namespace dynacol::detail
