// Tells the tests that make a jump from those that only choose between branches that meet.
#pragma once

#include "calculus.hpp"

namespace dynacol::detail::engine {

constexpr bool varies_in_x(unsigned used) { return (used & (uses::x | uses::field)) != 0; }

/// Whether a switch that reads these is at no fixed x, and at no fixed time for all x.
constexpr bool moves(unsigned used) { return varies_in_x(used) && (used & (uses::solution | uses::t)) != 0; }

/// Whether a lowered expression's value jumps where `step`, a part of it, does. True where it cannot tell.
[[nodiscard]] bool jumps_at(Calculus& calculus, Node expression, Node step);

/// Throws InputError for the rate of an integral, or the integral of a rate, whose integrand has a jump that
/// moves. The chain rule would drop what that adds.
void check_rates_of_integrals(Calculus& calculus, Node written);

}  // namespace dynacol::detail::engine
