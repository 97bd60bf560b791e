// The run of a problem with moving jumps, as one phase after another.
#pragma once

#include <dynacol/model/detail/moving_jumps.hpp>
#include <dynacol/pde/solve.hpp>

namespace dynacol::detail {

/// Takes what an Integrator takes. Unless it `goes_on` without them, the run fails where it loses its fronts.
[[nodiscard]] pde::Solution run_in_phases(const std::shared_ptr<const Model>& model, const MovingJumps& jumps,
                                          Range time, const pde::Options& options, int points,
                                          double tightening, bool goes_on);

}  // namespace dynacol::detail
