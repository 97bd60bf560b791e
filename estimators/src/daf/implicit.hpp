// Solves a model's DAF discretisation: Newton's method for a steady state, and Radau IIA steps in time.

#pragma once

#include <optional>
#include <vector>

#include "numerics/nodal.hpp"

namespace dynacol::detail::daf {

using algebra::Vector;

/// A model on DAF grids of so many intervals in each segment. A periodic grid is uniform in x. Any other is
/// uniform in the angle of x = -cos(angle), in which every smooth function is even at both ends, whatever its
/// conditions.
[[nodiscard]] Nodal discretise(const Model& model, int intervals);

/// Solves a model's nodal equations, with dense factors. It refers to its arguments.
class Implicit {
 public:
  /// `scales` are the sizes of the unknowns and scalars. Multiplications are taken from `budget`.
  Implicit(const Nodal& nodal, const Vector& scales, double tolerance, double& budget)
      : nodal_(nodal), scales_(scales), tolerance_(tolerance), budget_(budget) {}

  /// Newton's method for a steady state. False if it does not converge.
  [[nodiscard]] bool settle(Vector& state);
  /// Adaptive Radau IIA steps, over a time in which the equations are smooth. With `restart` the state need
  /// not be consistent. False if the steps shrink to nothing, or the budget runs out.
  [[nodiscard]] bool advance(Vector& state, Range time, bool restart);

  /// The largest error that a step so far was estimated to make, against the scales.
  [[nodiscard]] double worst_step() const { return worst_step_; }

 private:
  using Stages = std::vector<Vector>;  // Each stage's state less that at the step's start.

  [[nodiscard]] double measure(const Vector& change) const;
  [[nodiscard]] Vector residual(double t, const Vector& state, const Vector& rate);
  void linearise(double t, const Vector& state, const Vector& rate);
  void factor(const std::vector<algebra::Complex>& shifts);
  [[nodiscard]] Vector real_solve(const Vector& b) const;
  [[nodiscard]] std::optional<Stages> solve_stages(Range step, const Vector& state, bool refresh);
  [[nodiscard]] double step_error(Range step, const Vector& state, const Stages& stages);

  const Nodal& nodal_;
  const Vector& scales_;
  double tolerance_;
  double& budget_;
  std::vector<Vector> by_state_;
  std::vector<Vector> by_rate_;
  std::vector<algebra::ShiftedLu> factors_;
  double factored_step_ = 0;
  double step_ = 0;
  double worst_step_ = 0;
  Stages last_;  // Of the last step, whose size was `last_step_`.
  double last_step_ = 0;
};

}  // namespace dynacol::detail::daf
