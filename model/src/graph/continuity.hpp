// Tells the tests that make a jump from those that only choose between branches that meet.
#pragma once

#include "calculus.hpp"

namespace dynacol::detail::engine {

/// Whether a lowered expression's value jumps where `step`, a part of it, does. True where it cannot tell.
[[nodiscard]] bool jumps_at(Calculus& calculus, Node expression, Node step);

/// Throws InputError for the rate of an integral, or the integral of a rate, whose integrand has a jump that
/// moves. The chain rule would drop what that adds.
void check_rates_of_integrals(Calculus& calculus, Node written);

}  // namespace dynacol::detail::engine
