// Tables of the local polynomial basis of Gauss collocation: integrated Legendre polynomials.
#pragma once

#include <array>
#include <vector>

namespace dynacol::detail {

/// The most Gauss points in an interval.
inline constexpr int max_points = 10;

/// The local basis, on s in [-1, 1], of an unknown of order m that is collocated at k points. It has k + m
/// functions: the m-fold integrals from -1 of the Legendre polynomials P_0 to P_{k-1}, whose coefficients are
/// the *locals*, and then (s + 1)^d / d! for d below m, whose coefficients are the *states* at the left end.
/// The integrals of P_m and above vanish at both ends with m - 1 derivatives: they are *bubbles*.
struct Basis {
  std::vector<double> at_points;  ///< [derivative][point][function].
  std::vector<double> at_ends;    ///< [left or right][derivative][function].
  std::vector<double> powers;     ///< [power of s][function].
  /// For an odd order: `at_points` upwinded for waves that run to the left, and to the right. The value gains
  /// a multiple of P_{k-1} times the top Legendre coefficient, which damps what the mesh cannot resolve. For
  /// order 1 that is the upwind discontinuous Galerkin method.
  std::array<std::vector<double>, 2> upwinded;
  std::vector<int> pivot_points;  ///< For each local, the point whose equation is likely to be its pivot.
  std::array<double, 16> fractions{};  ///< Where the points lie between 0 and 1, padded with the last.
};

[[nodiscard]] const Basis& basis(int points, int order);

}  // namespace dynacol::detail
