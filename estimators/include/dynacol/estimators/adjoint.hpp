// Goal-oriented error estimation by the adjoint-weighted residual: a correction, a bound and sensitivities.
#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/estimators/estimate.hpp>
#include <dynacol/estimators/grid.hpp>
#include <dynacol/pde/problem.hpp>
#include <dynacol/pde/solution.hpp>

namespace dynacol::detail {
struct Goal;
}

namespace dynacol::estimators {

/// One number that is computed from a solution, at its last time.
class Quantity {
 public:
  /// An unknown's value, or x derivative, at x.
  [[nodiscard]] static Quantity value(int unknown, double x, int derivative = 0, Side side = Side::after);
  /// An unknown's integral over the domain.
  [[nodiscard]] static Quantity integral(int unknown);
  /// A scalar, such as an eigenvalue.
  [[nodiscard]] static Quantity scalar(int index);

  /// For the library's use.
  explicit Quantity(std::shared_ptr<const detail::Goal> goal) : goal_(std::move(goal)) {}
  /// For the library's use.
  [[nodiscard]] const detail::Goal& goal() const { return *goal_; }

 private:
  std::shared_ptr<const detail::Goal> goal_;
};

/// The part of a quantity's error that was made in one place.
struct Contribution {
  Range x;           ///< An interval of the mesh, half-way through the step.
  Range t;           ///< A step; from 0 to 0 for a boundary value problem.
  double error = 0;  ///< The residual there, weighted by the adjoint.
};

/// What the adjoint says about a quantity. A figure that could not be found is NaN, and `doubt` says why.
struct QuantityEstimate : Estimate<double> {
  double value = 0;                                         ///< As computed.
  double bound = std::numeric_limits<double>::quiet_NaN();  ///< On the error of `corrected`.
  std::vector<double> sensitivities;  ///< Its derivative with respect to each parameter that was given.
  /// Its value in this model less that in the other one, to first order in their difference.
  std::optional<double> model_error;
  std::vector<Contribution> contributions;  ///< They add up to `error`, to first order.
};

/// What to find besides the correction and the bound. `Problem` is a bvp::Problem or a pde::Problem.
template <class Problem>
struct AdjointOptions {
  /// A number that the problem depends on: its equations, conditions, initial values or domain.
  struct Parameter {
    double value = 0;                        ///< In the problem that was solved.
    std::function<Problem(double)> problem;  ///< Gives the problem for any value near that.
  };
  std::vector<Parameter> parameters = {};  ///< Each gets a sensitivity.
  /// The same unknowns and equations, in the same order, with a term left out or put in.
  std::optional<Problem> other_model = {};
};

/// Another code's values at one time.
struct Level {
  double t = 0;                      ///< Unused for a boundary value problem.
  Grid grid;                         ///< Every unknown, at nodes that span the domain.
  std::vector<double> scalars = {};  ///< Every scalar.
};

/// Corrects a quantity by the adjoint-weighted residual, and bounds what remains. Throws InputError for a
/// failed solve, or a quantity that the solution does not have.
[[nodiscard]] QuantityEstimate adjoint(const bvp::Solution& solution, const Quantity& quantity,
                                       const AdjointOptions<bvp::Problem>& options = {});
/// The same in time. It needs the steps: solve without output times, or with `keep_steps`.
[[nodiscard]] QuantityEstimate adjoint(const pde::Solution& solution, const Quantity& quantity,
                                       const AdjointOptions<pde::Problem>& options = {});
/// The same for another code's solution of a boundary value problem, by whatever method.
[[nodiscard]] QuantityEstimate adjoint(const bvp::Problem& problem, const Level& values,
                                       const Quantity& quantity,
                                       const AdjointOptions<bvp::Problem>& options = {});
/// The same for another code's time levels. They ascend from the start, and are close enough to follow the
/// solution; each may have its own nodes.
[[nodiscard]] QuantityEstimate adjoint(const pde::Problem& problem, const std::vector<Level>& levels,
                                       const Quantity& quantity,
                                       const AdjointOptions<pde::Problem>& options = {});

}  // namespace dynacol::estimators
