#pragma once

#include <string>

#include "motion/adapter.hpp"
#include "steppers/stepper.hpp"

namespace dynacol::detail {

/// Says, for a person, when and where a run gave up, in which unknown, the likely cause and what to try.
[[nodiscard]] std::string diagnose(const GaveUp& failure, const Workbench& bench, const Adapter& adapter,
                                   const Trajectory& trajectory, const pde::Options& options, double end);

}  // namespace dynacol::detail
