// The trajectories of the mesh points in the (x, t) plane, as lines to draw.

#pragma once

#include <vector>

#include <dynacol/pde/solution.hpp>
#include <dynacol/plots/detail/figure.hpp>

namespace dynacol::plots::detail {

/// The paths of mesh points in the (x, t) plane.
struct MeshPaths {
  Series lines;         ///< With a gap between one path and the next.
  int stride = 1;       ///< One mesh point in so many is drawn.
  bool broken = false;  ///< At some time a new mesh was made.
};

/// The paths that cross the window; `period` is 0 unless the domain is periodic. Steps too short to see are
/// drawn as one, so the number of lines is bounded, however many the steps.
[[nodiscard]] MeshPaths mesh_paths(const std::vector<pde::Step>& steps, Range window, double period);

}  // namespace dynacol::plots::detail
