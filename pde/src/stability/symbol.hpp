// Frozen-coefficient (von Neumann) analysis: what the equations do to short waves exp(i k x + lambda t), with
// their coefficients as at the last linearization. `duration` is the time that the run has left.
#pragma once

#include <optional>
#include <string>

#include <dynacol/bvp/detail/collocation.hpp>

namespace dynacol::detail {

/// Where diffusion dies out with the solution, an undershoot turns its sign. A negative diffusion above this
/// share of the largest is no undershoot: the problem is ill-posed.
inline constexpr double most_undershoot = 0.01;

/// The least and the largest of `top / rate`: a wind for order 1, and minus a diffusion for order 2.
[[nodiscard]] Range ratios(const Collocation& collocation, const LeadingTerms& terms);

/// True if some short waves oscillate with little damping. BDF above order 2 would make those grow.
[[nodiscard]] bool carries_waves(const Collocation& collocation, double duration);

/// If ever shorter ones grow ever faster, or a condition stands where a wave leaves: the cause, for a person.
[[nodiscard]] std::optional<std::string> ill_posedness(const Collocation& collocation, double duration);

}  // namespace dynacol::detail
