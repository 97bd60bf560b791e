// Checks the runs of a grid convergence study, and interpolates solutions and errors between their grids.

#include <dynacol/estimators/detail/study.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <fmt/core.h>

#include <dynacol/estimators/detail/grid.hpp>
#include <dynacol/lib/types.hpp>

namespace dynacol::detail {

using estimators::Grid;

namespace {

// Between grids that are not nested, interpolation must err far less than the scheme that is being judged.
constexpr int solution_stencil = 8;
// An error is wanted to a few per cent, and a wider stencil would ring on a coarse grid.
constexpr int error_stencil = 4;
// Far above any scheme's order, and low enough that no power of a ratio of spacings overflows.
constexpr double highest_order = 30;

}  // namespace

void check_result(double value) {
  if (!std::isfinite(value)) throw InputError(fmt::format("a run's result is {}; it must be finite", value));
}

void check_size(double size) {
  if (!(size > 0) || !std::isfinite(size)) {
    throw InputError(fmt::format("a run's spacing or step is {}; it must be positive and finite", size));
  }
}

void check_order(double order) {
  if (!(order >= 0 && order <= highest_order)) {
    throw InputError(
        fmt::format("the formal order is {}; it must lie between 0 and {}", order, highest_order));
  }
}

void check_alike(const Grid& grid, const Grid& finest) {
  check_grid(finest, "the finest run's grid");
  check_grid(grid, "a run's grid");
  if (grid.values.size() != finest.values.size()) {
    throw InputError(fmt::format("a run has {} unknowns and the finest has {}; all must have the same",
                                 grid.values.size(), finest.values.size()));
  }
  // The centres of cells stop short of the ends, by half a cell.
  const auto& x = grid.x;
  if (std::abs(x.front() - finest.x.front()) > x[1] - x[0] ||
      std::abs(x.back() - finest.x.back()) > x.back() - x[x.size() - 2]) {
    throw InputError(
        fmt::format("a run's grid spans {} to {} and the finest {} to {}; all must span the same range",
                    x.front(), x.back(), finest.x.front(), finest.x.back()));
  }
}

Grid restrict_to(const Grid& solution, const std::vector<double>& nodes) {
  return resample(solution, nodes, solution_stencil);
}

Grid prolong_to(const Grid& error, const std::vector<double>& nodes) {
  return resample(error, nodes, error_stencil);
}

double relative_size(const Grid& error, const Grid& solution) {
  double result = 0;
  for (std::size_t u = 0; u < error.values.size(); ++u) {
    const double size = largest(error.values[u]);
    if (std::isnan(size)) return size;
    if (size > 0) result = std::max(result, size / largest(solution.values[u]));
  }
  return result;
}

}  // namespace dynacol::detail
