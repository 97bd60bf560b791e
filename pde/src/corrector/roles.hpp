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
