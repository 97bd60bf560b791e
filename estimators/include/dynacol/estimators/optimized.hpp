// Least-square and optimized extrapolation (Picard, thesis, 2007): the combination of coarse solutions that
// minimises the residual on a fine grid, with an error bound from a stability constant.

#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <vector>

#include <dynacol/bvp/problem.hpp>
#include <dynacol/estimators/estimate.hpp>
#include <dynacol/estimators/grid.hpp>

namespace dynacol::estimators {

/// Values on a tensor grid in one or two dimensions.
struct Field {
  std::vector<double> x;            ///< The nodes, ascending.
  std::vector<double> y = {};       ///< Likewise; empty in one dimension.
  std::vector<double> values = {};  ///< Indexed [y][x][unknown].
};

/// A norm over all nodes and unknowns. The first two are means over the domain, so a constant has its own
/// size.
enum class Norm { l1, l2, maximum };

/// How to combine coarse solutions. The defaults need no change.
struct OptimizedOptions {
  Norm norm = Norm::l2;  ///< Of the residual that is minimised, and of the bound.
  int modes = 4;         ///< Weights are polynomials of a degree below this, up to 12. 0 only relaxes.
  int relaxations = 3;   ///< Steady: implicit steps that damp the noise of interpolation.
  int reach = 1;    ///< Steady: a residual reads no node further than this from its own, along each axis.
  int windows = 8;  ///< In time: the run is cut into this many; the noise is damped over one.
  std::optional<double> stability = {};  ///< The stability constant, if it is known. Empty measures it.
};

/// The outcome of an optimized extrapolation. `corrected` is the best combination, and `error` the finest
/// solution's, both on the fine grid. Errors are reckoned from the solution that the code would give on that
/// grid.
template <class Value>
struct Optimized : Estimate<Value> {
  /// On the norm of the finest solution's error.
  double finest_bound = std::numeric_limits<double>::quiet_NaN();
  /// On the norm of the error of `corrected`: `stability` times `residual`.
  double bound = std::numeric_limits<double>::quiet_NaN();
  /// The most error that a unit residual causes.
  double stability = std::numeric_limits<double>::quiet_NaN();
  /// The norm of the combination's residual.
  double residual = std::numeric_limits<double>::quiet_NaN();
};

/// The residual of a code's discrete equations on the fine grid, laid out like the values.
using Residual = std::function<std::vector<double>(const std::vector<double>& values)>;

/// Least-square extrapolation from two or three steady solutions, the finest last, onto the nodes of `fine`.
/// All grids cover one domain. Throws InputError for input that breaks a rule.
[[nodiscard]] Optimized<Field> optimized_extrapolation(const std::vector<Field>& solutions, const Field& fine,
                                                       const Residual& residual,
                                                       const OptimizedOptions& options = {});

/// The same for a problem's equations, in differences of order 6 on the finest grid with each cell cut in
/// four. The bounds include the error of those. After the unknowns, each grid holds any scalars, as constant
/// rows.
[[nodiscard]] Optimized<Grid> optimized_extrapolation(const bvp::Problem& problem,
                                                      const std::vector<Grid>& solutions,
                                                      const OptimizedOptions& options = {});

/// A run of a time-dependent code.
struct RunHistory {
  std::vector<double> times;  ///< Ascending.
  std::vector<Field> levels;  ///< At those times, all on one grid.
};

/// One step of a code on the fine grid, from one time to the next.
using TimeStep =
    std::function<std::vector<double>(const std::vector<double>& values, double from, double to)>;

/// Extrapolation in space and time, from two to four runs over one range of time, the finest last: usually
/// those with (h, dt), (h/2, dt), (h, dt/2) and (h/2, dt/2). The fine grid has the nodes of `fine`, whose
/// values are the initial ones, and `steps` equal steps. The result is for the last time.
[[nodiscard]] Optimized<Field> optimized_extrapolation(const std::vector<RunHistory>& runs, const Field& fine,
                                                       int steps, const TimeStep& step,
                                                       const OptimizedOptions& options = {});

}  // namespace dynacol::estimators
