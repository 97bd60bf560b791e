// Measures a computed shock tube against the exact inviscid solution.
#pragma once

#include <optional>

#include <dynacol/lib/profile.hpp>
#include <dynacol/problems/catalogue.hpp>

namespace dynacol::detail {

/// The L1 distances of a tube's density, velocity and pressure at time t from the inviscid ones.
[[nodiscard]] problems::Gas riemann_distance(const problems::Tube& tube, const Profile& profile, double t);

/// Where a shock's pressure, or a contact's density, passes halfway between the exact values on its two
/// sides. Of several such places it gives the nearest to the exact one; for a wave of no strength, none.
[[nodiscard]] std::optional<double> wave_position(const problems::Tube& tube, const Profile& profile,
                                                  double t, const problems::Riemann::Wave& wave);

}  // namespace dynacol::detail
