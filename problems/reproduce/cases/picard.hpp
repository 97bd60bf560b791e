// The test problems of Picard's thesis (2007) for least-square and optimized extrapolation.

#pragma once

#include <functional>

#include <dynacol/estimators/optimized.hpp>

/// The problems of Picard's thesis, each with a plain difference code that is seen only from outside.
namespace dynacol::reproduce::thesis_problems {

/// On the fine grid, against the code's own solution there, in the norm of the options.
struct Errors {
  double finest = 0;      ///< Of the finest coarse solution.
  double richardson = 0;  ///< Of Richardson's extrapolation with the scheme's formal orders.
  double optimized = 0;
  estimators::Optimized<estimators::Field> result;
  estimators::Field truth;
};

/// div(rho grad u) = f on the unit square, with rho = `contrast` in a disc, on grids of 14, 20 and 26 cells.
[[nodiscard]] Errors disc(double contrast, int levels, int fine_cells,
                          const estimators::OptimizedOptions& options);

/// A time-dependent code on a grid of so many cells.
struct Code {
  double end = 0;
  int order_in_time = 1;
  std::function<estimators::Field(int cells)> start;
  std::function<estimators::TimeStep(const estimators::Field& grid)> step;
};

/// T_t = T_xx + 8 T^2 (1 - T), by backward Euler (theta = 1) or Crank-Nicolson (1/2).
[[nodiscard]] Code thermal_wave(double theta);
/// Majda's model of a reactive shock, by explicit central differences.
[[nodiscard]] Code reactive_shock();
/// T_t = T_xx + T_yy + T (1 - T), with an oblique front, by explicit central differences.
[[nodiscard]] Code fisher();

/// Extrapolates from the four runs with these cells and steps, or twice as many, to four times as many cells
/// and `fine_steps`.
[[nodiscard]] Errors compare(const Code& code, int cells, int steps, int fine_steps,
                             const estimators::OptimizedOptions& options);

}  // namespace dynacol::reproduce::thesis_problems
