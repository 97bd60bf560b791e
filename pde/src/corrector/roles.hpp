// The roles of the unknowns in a time-dependent model.
#pragma once

#include <vector>

#include <dynacol/bvp/detail/collocation.hpp>

namespace dynacol::detail {

/// For each unknown, then each scalar: whether the model reads its rate, so that its initial value counts.
[[nodiscard]] std::vector<bool> evolving(const Model& model);

/// The leading terms of the decoupled unknowns that have one of these orders.
[[nodiscard]] std::vector<LeadingTerms> decoupled(const Collocation& collocation,
                                                  std::initializer_list<int> orders);

/// For each unknown, then each scalar: whether a jump in it can travel undamped. Those are the unknowns of
/// orders 0 and 1, if one of order 1 evolves.
[[nodiscard]] std::vector<bool> carrying_jumps(const Model& model);

/// True on a ring with an unknown of odd order that cannot always be upwinded. The Legendre polynomials P_k,
/// joined end to end, vanish at all Gauss points. If they close round the ring, a short step is nearly
/// singular. They do not if both k and the number of intervals are odd.
[[nodiscard]] bool needs_odd_counts(const Model& model);

/// An unknown that is the rate of another, as in a string or a beam: `u_t = v` and `v_t = u_xx`.
///
/// An error in u at a frequency w comes with one w times as large in v. So on short scales v cannot be held
/// to its own tolerance: a finer mesh or a shorter step only uncovers faster waves in what u has been
/// allowed.
struct Velocity {
  int unknown = 0;
  int of = 0;
  int value = 0;      ///< The Jacobian's entries for v...
  int rate = 0;       ///< ...and u_t in the one equation,
  int inertia = 0;    ///< and for v_t...
  int stiffness = 0;  ///< ...and the highest derivative of u in the other.
};
[[nodiscard]] std::vector<Velocity> velocities(const Collocation& collocation);

}  // namespace dynacol::detail
