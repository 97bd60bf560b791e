// Source terms for equations and side conditions, and the form of an outside solver that accepts them.

#pragma once

#include <functional>
#include <vector>

#include <dynacol/estimators/grid.hpp>

namespace dynacol::estimators {

/// What a problem's residuals are to equal, in place of zero. By default, zero.
struct Source {
  /// For an equation, counted as written, at (x, t). A steady problem ignores t.
  std::function<double(int equation, double x, double t)> equation = [](int, double, double) { return 0.0; };
  /// For a side condition, at t. They count through the left ones, the right ones, then the others.
  std::function<double(int condition, double t)> condition = [](int, double) { return 0.0; };
};

/// Somebody's code for a steady problem: it solves, on the given nodes, with the given source.
using GridSolver = std::function<Grid(const std::vector<double>& nodes, const Source& source)>;

}  // namespace dynacol::estimators
