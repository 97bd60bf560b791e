// Locates a whole problem's jumps, kinks and narrow features, for the meshes and the time steps to heed.
#pragma once

#include "lowering.hpp"

namespace dynacol::detail::engine {

// In both, the problem is lowered, equation i is that of unknown i, and `conditions` holds all conditions.

/// Sets the model's hints and spots, and returns the places besides interfaces where the equations jump.
/// `written` are the equations before lowering. Throws ItemError for starting values that are not finite.
std::vector<double> locate_in_x(Graph& graph, const Description& problem, const std::vector<Node>& written,
                                Model& model);

/// Sets the model's jumps, kinks and moving features.
void locate_in_t(Graph& graph, const Description& problem, Model& model);

}  // namespace dynacol::detail::engine
