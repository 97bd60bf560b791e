// The error in space that stays within its interval.
#pragma once

#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {

/// Columns are differenced over this share of an error. That keeps a logarithm or a root within its domain.
inline constexpr double small_share = 1e-2;

/// The largest absolute value of a piece at its centre and its ends.
[[nodiscard]] double envelope(const double* c, int terms);

// To leading order, the error of collocation at k Gauss points is the solution's first term beyond the
// piece's degree, in the shape of the m-fold integral of the Legendre polynomial P_k (Ascher, Mattheij and
// Russell, 1995, section 9.3). It vanishes at the mesh points, and so does not add up.

/// The size of that term's coefficient, from how the piece's own decay.
[[nodiscard]] double next_term(const Piecewise& pieces, int interval, int unknown);

/// The largest value of the shape, for a coefficient of 1.
[[nodiscard]] double remainder_height(const Piecewise& pieces, int unknown);

/// The pieces, plus `share` times that error with an arbitrary sign.
[[nodiscard]] Piecewise with_remainder(const Piecewise& pieces, double share);

}  // namespace dynacol::detail
