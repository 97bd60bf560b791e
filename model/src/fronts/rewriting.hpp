// Poses a problem on a chart.
#pragma once

#include "thresholds.hpp"

namespace dynacol::detail::engine {

/// Gives the moving jumps of a model that was compiled from this problem, with these parameters.
[[nodiscard]] std::unique_ptr<const MovingJumps> pose_on_charts(Graph graph, Description problem,
                                                                const Model& model);

}  // namespace dynacol::detail::engine
