// The conditions that replace continuity at interfaces and at jumps in the coefficients.
#pragma once

#include <set>
#include <span>
#include <utility>
#include <vector>

#include <dynacol/model/detail/description.hpp>

#include "graph/calculus.hpp"

namespace dynacol::detail::engine {

/// The conditions where two pieces of the solution meet: at a Break, or at the ends of a periodic domain.
struct JumpConditions {
  double before = 0;
  double after = 0;
  std::set<std::pair<int, int>> released = {};  ///< Pairs of an unknown and a derivative.
  std::vector<Node> conditions = {};            ///< Lowered; one for each of those.
};

/// Those that the user gave at an interface, which are lowered. Throws InputError if their number is wrong.
[[nodiscard]] JumpConditions interface_conditions(const Graph& graph, const Interface& interface,
                                                  std::span<const Unknown> unknowns);

/// Keeps what stands under dx() continuous, for the unknowns that `jump` does not release yet.
/// Equation i is paired with unknown i, and is not lowered.
void conserve_fluxes(Calculus& calculus, std::span<const Node> equations, std::span<const Unknown> unknowns,
                     JumpConditions& jump);

}  // namespace dynacol::detail::engine
