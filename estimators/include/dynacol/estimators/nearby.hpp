// The method of nearby problems (Roy, Raju and Hopkins). A spline fit to a computed solution is the exact
// solution of the problem with a small source term added, and the error there estimates the original one.

#pragma once

#include <memory>
#include <string>
#include <vector>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/estimators/estimate.hpp>
#include <dynacol/estimators/fit.hpp>
#include <dynacol/estimators/source.hpp>
#include <dynacol/pde/solve.hpp>

namespace dynacol::detail {
class Surface;
}

/// The method of nearby problems. A Grid here has a row for each unknown, then a constant row for each
/// scalar.
namespace dynacol::estimators {

/// How near a nearby problem is to the original. Each figure is the worst over the equations and the times.
struct Nearness {
  double distance = 0;         ///< The largest gap between fit and data, as a fraction of the largest value.
  double largest_source = 0;   ///< The source term's largest size.
  double rms_source = 0;       ///< Its root mean square over x.
  double relative_source = 0;  ///< Its largest size, over the largest sum of the equation's terms.
};

/// A problem whose exact solution is a spline fit to a computed one: the original, with a small source term.
class NearbyProblem {
 public:
  /// From any code's solution of a steady problem. Throws InputError for data that do not suit the problem.
  NearbyProblem(const bvp::Problem& problem, const Grid& solution, const FitOptions& options = {});
  /// From any code's solution at ascending times, all on the same nodes. The fit in t is like that in x.
  NearbyProblem(const pde::Problem& problem, const std::vector<double>& times,
                const std::vector<Grid>& solution, const FitOptions& options = {});
  /// For the library's use. `data` are the values that were fitted, one Grid for each of `times`.
  NearbyProblem(std::shared_ptr<const detail::Model> original, std::shared_ptr<const detail::Surface> fit,
                const std::vector<double>& times, const std::vector<Grid>& data);

  /// The exact solution at time t. At the first time it gives the initial values.
  [[nodiscard]] Profile exact(double t = 0) const;
  /// What to add to the right-hand sides, to make the original problem into this one.
  [[nodiscard]] Source source() const;
  /// How near it is.
  [[nodiscard]] const Nearness& nearness() const { return nearness_; }
  /// Why its error may not be like the original's. Empty if there is no such reason.
  [[nodiscard]] const std::string& doubt() const { return doubt_; }

  /// A steady one as a problem for `bvp::solve`, with its exact solution.
  [[nodiscard]] bvp::Problem bvp() const;
  /// A time-dependent one as a problem for `pde::solve`, with its exact solution.
  [[nodiscard]] pde::Problem pde() const;

  /// The error of `original`, given what the same code makes of this problem on the same nodes, at time t.
  [[nodiscard]] Estimate<Grid> estimate(const Grid& original, const Grid& nearby, double t = 0) const;

  /// For the library's use.
  [[nodiscard]] const detail::Surface& surface() const { return *fit_; }

 private:
  std::shared_ptr<const detail::Model> original_;
  std::shared_ptr<const detail::Surface> fit_;
  Nearness nearness_;
  std::string doubt_;
};

/// An estimate, with the problem that it came from.
template <class Value>
struct NearbyEstimate : Estimate<Value> {
  NearbyProblem nearby;  ///< The nearby problem.
};

/// The error of somebody's code on these nodes. It solves twice: the problem, then the nearby one.
[[nodiscard]] NearbyEstimate<Grid> nearby_error(const bvp::Problem& problem, const GridSolver& solver,
                                                const std::vector<double>& nodes,
                                                const FitOptions& options = {});

/// The error of a collocation solution, from one more solve on its mesh.
[[nodiscard]] NearbyEstimate<Grid> nearby_error(const bvp::Solution& solution);

/// The error of a solution that was computed with `options`, at each of their times, or else at the end.
/// They must fix the mesh and the step, and the solution must have kept every step.
[[nodiscard]] NearbyEstimate<std::vector<Grid>> nearby_error(const pde::Solution& solution,
                                                             const pde::Options& options);

}  // namespace dynacol::estimators
