// Values at the nodes of a one-dimensional grid: the form in which the estimators take any code's solution.

#pragma once

#include <vector>

namespace dynacol::estimators {

/// Plain values on a grid, from this library or from any other code.
struct Grid {
  std::vector<double> x;                    ///< The nodes, ascending.
  std::vector<std::vector<double>> values;  ///< Indexed [unknown][node].

  /// The largest absolute value, over all unknowns and nodes. It is NaN if any value is.
  [[nodiscard]] double largest() const;
};

/// `nodes` equally spaced points, from `from` to `to`.
[[nodiscard]] std::vector<double> uniform_nodes(double from, double to, int nodes);

}  // namespace dynacol::estimators
