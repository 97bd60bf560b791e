#pragma once

#include <optional>
#include <vector>

#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {

/// For each unknown, then each scalar: whether the model reads its rate, so that its initial value counts.
[[nodiscard]] std::vector<bool> evolving(const Model& model);

/// The entry of the Jacobian for an unknown's own equation and one of its derivatives, or -1.
[[nodiscard]] int own_entry(const Model& model, int unknown, int dx, bool dt = false);

/// An unknown whose shortest waves obey `rate * u_t + top * (its highest derivative) = 0` on their own.
struct Principal {
  int unknown = 0;
  int order = 0;
  int top = 0;   ///< An entry of the Jacobian.
  int rate = 0;  ///< Another.
};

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
[[nodiscard]] std::vector<Velocity> velocities(const Model& model);

/// None if the unknown does not evolve, has order 0, or its equation reads a derivative as high, or a rate,
/// of another unknown that has such waves too.
[[nodiscard]] std::optional<Principal> principal(const Model& model, int unknown);
/// Those of all the unknowns that have one of these orders.
[[nodiscard]] std::vector<Principal> principals(const Model& model, std::initializer_list<int> orders);

}  // namespace dynacol::detail
