// Saves and loads the solution of a boundary value problem.
#pragma once

#include <string>

#include <dynacol/bvp/solve.hpp>

namespace dynacol::bvp {

/// Writes a solution as JSON, whole or not at all. Each unknown has the knots, coefficients and degree that
/// scipy's `BSpline` takes. Throws InputError if the file cannot be written.
void save(const Solution& solution, const std::string& path);

/// Reads what `save` wrote, in this release or an earlier one. The solution can be evaluated, drawn, or given
/// as a guess. Throws InputError, with the reason, for a file that is damaged or of another kind.
[[nodiscard]] Solution load(const std::string& path);

}  // namespace dynacol::bvp
