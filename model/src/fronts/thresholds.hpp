// Finds the operations in a problem that make moving jumps.
#pragma once

#include <map>

#include <dynacol/model/detail/moving_jumps.hpp>

#include "graph/calculus.hpp"

namespace dynacol::detail::engine {

/// One level of a rough operation. It is passed where a - b changes sign, or a less the level.
struct Threshold {
  int jump = 0;
  bool reversed = false;  ///< The jump's argument is the negative of that.
  double level = 0;       ///< Of a table.
};

struct Thresholds {
  std::vector<MovingJump> jumps;
  std::vector<Node> arguments;  ///< Of each jump, not lowered.
  std::vector<Chart::MeltingPoint> melting_points;
  std::map<Node, std::vector<Threshold>> of;  ///< For each operation that takes part, ascending.
};

/// A quick look at a problem as it was written. False if it can have no moving jump.
[[nodiscard]] bool may_have_moving_jumps(const Graph& graph, const Description& problem);

/// Writes abs(a) < b as two tests, so that each side of the window has an argument of its own.
void split_windows(Graph& graph, Description& problem);

/// `model` was compiled from the problem.
[[nodiscard]] Thresholds find_thresholds(Graph& graph, const Description& problem, const Model& model);

}  // namespace dynacol::detail::engine
