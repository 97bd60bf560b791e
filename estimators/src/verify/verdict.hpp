// What the verified solves of both kinds share: their goal, their grids and their conclusion.
#pragma once

#include <dynacol/estimators/detail/verify.hpp>

namespace dynacol::detail {

/// An estimate within this share of the tolerance is accepted, as it may be half the true error.
inline constexpr double verified_share = 0.5;

/// Throws InputError for a tolerance or a mesh that cannot be verified.
void check_goal(double tolerance, bool fixed_mesh);

/// Adds the grids of one time: the solution's error against the reference, over all x.
void add_grids(const Report& report, const Instant& solution, const Instant& reference,
               estimators::Verification& found);

/// Writes the verdict into the outcome of the solve that is returned, and into `found`. `obstacle` is why no
/// tighter solve was made.
void conclude(Outcome& outcome, const Assessment& error, double goal, const std::string& obstacle,
              const Report& report, estimators::Verification& found);

}  // namespace dynacol::detail
