// Checks, differences and local polynomial interpolation of grid values.

#pragma once

#include <span>
#include <string_view>
#include <vector>

#include <dynacol/estimators/grid.hpp>

namespace dynacol::detail {

/// The largest absolute value. It is NaN if any value is.
[[nodiscard]] double largest(std::span<const double> values);

/// Throws InputError, naming `what`, unless there are two or more nodes, strictly ascending, and a finite
/// value of each unknown at each.
void check_grid(const estimators::Grid& grid, std::string_view what);

/// `a - b`, for two grids with the same nodes and unknowns.
[[nodiscard]] estimators::Grid difference(estimators::Grid a, const estimators::Grid& b);

/// The value or a derivative, at `at`, of the polynomial through the `points` nodes that lie nearest to it.
[[nodiscard]] double local_polynomial(std::span<const double> x, std::span<const double> values, double at,
                                      int points, int derivative = 0);

/// The grid's values at other nodes, by local polynomials through `points` nodes. Shared nodes keep their
/// values.
[[nodiscard]] estimators::Grid resample(const estimators::Grid& grid, const std::vector<double>& nodes,
                                        int points);

}  // namespace dynacol::detail
