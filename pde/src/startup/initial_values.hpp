// The initial values as piecewise polynomials.
#pragma once

#include "motion/mesh_control.hpp"

namespace dynacol::detail {

/// Pieces that match `function` (the model's `start` or `exact`) at time t, on a mesh that resolves it. They
/// may jump at the model's hints and breaks. Raises the measure's scales and `reached` to the function's
/// size. Throws ItemError, with the index in the model, where it is not finite.
[[nodiscard]] Piecewise resolve(const Function& function, double t, Collocation& collocation,
                                MeshControl& mesh, std::vector<double>& reached);

/// Throws GaveUp if an unknown jumps whose mixed derivative is read. Such a jump is never smoothed, and
/// rounding spoils the derivatives of a spline that is steep enough to stand for it.
void check_continuity(const Piecewise& start, const Collocation& collocation);

/// The start with the values of `consistent` for all that does not evolve, on the mesh of `consistent`.
[[nodiscard]] Piecewise completed(const Piecewise& start, const Piecewise& consistent, const Model& model);

}  // namespace dynacol::detail
