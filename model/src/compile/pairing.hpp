// Structural analysis: which equation determines which unknown, and each unknown's order in x.
#pragma once

#include <span>
#include <vector>

#include <dynacol/model/detail/description.hpp>

namespace dynacol::detail::engine {

/// Pairs lowered equations with unknowns so that the paired x derivatives add up to the most, and sets or
/// checks the orders. Returns each unknown's equation. Throws ItemError.
std::vector<int> pair_equations(const Graph& graph, std::span<const Node> equations,
                                std::vector<Unknown>& unknowns);

}  // namespace dynacol::detail::engine
