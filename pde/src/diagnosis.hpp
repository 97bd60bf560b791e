// The report of a run that gave up.
#pragma once

#include "motion/mesh_control.hpp"
#include "steppers/gave_up.hpp"

namespace dynacol::detail {

/// Sets the outcome's status and failure code. Its message says when and where the run gave up, in which
/// unknown, the likely cause and what to try.
void diagnose(const GaveUp& failure, const StepContext& context, const MeshControl& mesh,
              const Trajectory& trajectory, double end, Outcome& outcome);

}  // namespace dynacol::detail
