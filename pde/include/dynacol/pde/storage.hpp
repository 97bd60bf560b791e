// Saving and loading time-dependent solutions and checkpoints.
#pragma once

#include <string>

#include <dynacol/pde/solve.hpp>

/// Files are written whole or not at all, and those of earlier releases are read. A file that cannot be
/// written, or is damaged or of another kind, throws InputError with the reason.
namespace dynacol::pde {

/// Writes a solution as JSON. At each of its `times()`, each unknown has the knots, coefficients and degree
/// that scipy's `BSpline` takes.
void save(const Solution& solution, const std::string& path);
/// Reads a saved solution, which can be evaluated and drawn as before.
[[nodiscard]] Solution load(const std::string& path);

/// Writes the state of a run, with the output that it has kept so far.
void save(const Checkpoint& checkpoint, const std::string& path);
/// Reads a saved checkpoint, for `Options::resume`. Throws InputError, too, if it comes from another problem.
[[nodiscard]] Checkpoint load_checkpoint(const std::string& path, const Problem& problem);

}  // namespace dynacol::pde
