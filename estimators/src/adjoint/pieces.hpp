// Linear operations on piecewise polynomials, with their transposes: evaluation, and L2 projection.
//
// The gradient of a number with respect to some pieces is held as pieces too: a weight for each coefficient.
#pragma once

#include <vector>

#include <dynacol/estimators/detail/adjoint.hpp>
#include <dynacol/estimators/detail/algebra.hpp>

namespace dynacol::detail::adjoint {

using algebra::Vector;

/// A place in an interval, with s from -1 to 1.
struct Site {
  int interval = 0;
  double s = 0;
};

/// The interval that holds x; the first or the last for an x beyond the ends.
[[nodiscard]] int interval_of(const Vector& mesh, double x, Side side = Side::after);
/// Where x lies on a mesh, which may have drifted if the model is periodic.
[[nodiscard]] Site site_of(const Model& model, const Vector& mesh, double x, Side side = Side::after);
/// Where the collocation equations read a point value. A derivative that should be continuous has one value
/// at a mesh point, which is that from the right.
[[nodiscard]] Site site_read(const Model& model, const Piecewise& pieces, const Input& point);
/// Whether an interface at x lets this derivative jump.
[[nodiscard]] bool released(const Model& model, double x, int unknown, int dx);

[[nodiscard]] double value_at(const Piecewise& pieces, int unknown, Site site, int dx);
/// Adds the gradient of `weight * value_at(...)`.
void add_weight(Piecewise& gradient, int unknown, Site site, int dx, double weight);

/// Adds a multiple of the coefficients and scalars of pieces that have as many intervals, and no higher
/// degrees.
void add_multiple(double factor, const Piecewise& source, Piecewise& target);
/// Zero, with the degrees that collocation at so many points gives the model's unknowns.
[[nodiscard]] Piecewise zero_pieces(const Model& model, int points, Vector mesh);

/// These set the coefficients and scalars of `target`, which is zero, to the L2 projection of a function.
/// The result is not continuous, and has the function's integral.
void project(const Snapshot& snapshot, Piecewise& target);
void project_initial_values(const Model& model, double t, Piecewise& target);
void transfer(const Model& model, const Piecewise& source, Piecewise& target);
/// Adds to the gradient at a transfer's source, given that at its target.
void transfer_transposed(const Model& model, const Piecewise& at_target, Piecewise& at_source);

}  // namespace dynacol::detail::adjoint
