// The bifurcation diagram of a branch of solutions, as a Figure.

#pragma once

#include <string>
#include <vector>

#include <dynacol/bvp/follow.hpp>
#include <dynacol/plots/detail/figure.hpp>

namespace dynacol::plots::detail {

/// What is plotted against the parameter: a norm or other functional of the solution, at each point of a
/// branch.
struct Gauge {
  std::string name;
  std::vector<double> values;
};

/// The largest absolute value of each unknown, then each scalar.
[[nodiscard]] std::vector<Gauge> default_gauges(const bvp::Branch& branch);

/// The gauges against the parameter, with the folds marked, and beside them some of the solutions.
[[nodiscard]] Figure branch_figure(const bvp::Branch& branch, const std::string& parameter,
                                   const std::vector<Gauge>& gauges);

}  // namespace dynacol::plots::detail
