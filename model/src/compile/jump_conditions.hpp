#pragma once

#include <set>
#include <span>
#include <utility>
#include <vector>

#include <dynacol/model/detail/description.hpp>

#include "graph/calculus.hpp"

namespace dynacol::detail::engine {

/// A place where two pieces of the solution meet: a Break, or the two ends of a periodic domain.
struct JumpConditions {
  double before = 0;
  double after = 0;
  std::set<std::pair<int, int>> released = {};  ///< Pairs of an unknown and a derivative.
  std::vector<Node> conditions = {};            ///< Lowered; one for each of those.
};

/// The joint at an interface, whose conditions are lowered. Throws InputError if their number is wrong.
[[nodiscard]] JumpConditions interface_joint(const Graph& graph, const Interface& interface,
                                             std::span<const Unknown> unknowns);

/// Keeps what stands under dx() continuous at a joint, for the unknowns that it does not release yet.
/// Equation i is paired with unknown i, and is not lowered.
void conserve_fluxes(Calculus& calculus, std::span<const Node> equations, std::span<const Unknown> unknowns,
                     JumpConditions& joint);

}  // namespace dynacol::detail::engine
