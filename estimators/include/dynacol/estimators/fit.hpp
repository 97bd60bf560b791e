// Spline interpolation of grid values, which gives the method of nearby problems its exact solution.

#pragma once

#include <dynacol/estimators/grid.hpp>
#include <dynacol/lib/profile.hpp>

namespace dynacol::estimators {

/// Which spline to pass through grid values.
struct FitOptions {
  /// 3, 7 or 9: the spline with all but its last derivative continuous. 5: Roy's Hermite spline, which also
  /// takes the slopes of central differences, and has three continuous derivatives.
  int degree = 5;
  int every = 4;  ///< A knot at every so-manyth node. The others are not used, except near the ends.
};

/// A spline through the grid's values at its knots. Throws InputError for a grid or options that break a
/// rule.
[[nodiscard]] Profile fit(const Grid& grid, const FitOptions& options = {});

}  // namespace dynacol::estimators
