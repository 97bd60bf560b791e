// The adaptive loop of a boundary value problem, as in COLSYS (Ascher, Christiansen and Russell, 1979):
// solve, estimate, choose a new mesh, and confirm the answer on a halved one.
#pragma once

#include <limits>
#include <memory>
#include <vector>

#include <dynacol/bvp/detail/newton.hpp>
#include <dynacol/bvp/solve.hpp>

#include "planner.hpp"

namespace dynacol::detail {

/// How an attempt at a problem ended, from the ending that tells the user least to that which tells most.
enum class Ending {
  undefined,  ///< As Newton's Verdict.
  singular,   ///< Likewise.
  diverged,   ///< Likewise.
  stalled,    ///< Finer meshes do not lower the error.
  crowded,    ///< It needs more intervals than it may have.
  rounding,   ///< The problem magnifies rounding errors past the tolerance.
  done,
  cancelled,
};

/// What is asked of a run of meshes. Errors are those of the top terms, in units of the tolerance.
struct Demand {
  double accepted = 0;  ///< The run ends on a mesh whose errors are below this.
  double target = 0;    ///< New meshes aim for this.
  NewtonPolicy effort;  ///< Its goal is set from the target.
  int intervals = 0;    ///< The most in a mesh.
  int meshes = 0;       ///< The most that are tried.
  bool final = false;   ///< The mesh must also resolve the layers that the solution does not show.
};

/// An estimate of the error, in units of the tolerance.
struct Estimate {
  double truncation = std::numeric_limits<double>::infinity();
  double kept = 1;  ///< That is a bound, of which the error is likely this share.
  double rounding = 0;
  double condition = 0;  ///< The relative change in the solution over that in the equations' terms.
  bool settled = true;   ///< False if the two meshes disagree on the condition, so that neither shows it.
  std::vector<double> intervals;  ///< The truncation error in each.
  int unknown = 0;                ///< In which the error is largest.

  [[nodiscard]] double total() const { return truncation + rounding; }
  [[nodiscard]] double likely() const { return kept * truncation + rounding; }
};

/// The public code for an attempt that failed.
[[nodiscard]] Failure failure_of(Ending ending, const Estimate& estimate = {});

class Refiner {
 public:
  Refiner(const std::shared_ptr<const Model>& model, const bvp::Options& options, Statistics& statistics);

  /// Evaluates the Jacobian at `solution`, on this mesh.
  void linearize(std::span<const double> on);
  /// Goes back to `solution`, with its Jacobian and errors, after a solve from it has failed.
  void restore();
  /// Forgets the last attempt, before a new guess.
  void reset();
  /// Solves on `mesh` from `solution`, and replaces that if Newton's method converges.
  [[nodiscard]] Ending solve_here(NewtonPolicy policy);
  /// Has the next solve first add to its mesh the layers that the Jacobian at its start allows.
  void foresee_layers(double target) { foreseen_ = target; }
  /// Goes on from `mesh` and `solution` until the demand is met.
  [[nodiscard]] Ending resolve(const Demand& demand);
  /// Sets `mesh` for the present solution, with errors of about `target`. False if it would be too large.
  [[nodiscard]] bool remesh(double target, int most_intervals, int pass = 0);
  /// Resolves, and then confirms, until the estimate is within the tolerance.
  [[nodiscard]] Ending finish(Demand demand);
  /// Solves on the halved mesh, and sets the estimate from the change. `coarse` keeps the former solution.
  [[nodiscard]] Ending confirm();

  /// The demand after which a confirmation usually succeeds.
  [[nodiscard]] Demand final_demand(NewtonPolicy effort, int most_intervals) const;
  /// The tolerance that the errors are in units of.
  [[nodiscard]] double tolerance() const { return tolerance_; }
  /// The errors on the last mesh solved on.
  [[nodiscard]] const std::vector<double>& errors() const { return errors_; }

  Collocation system;
  Newton newton;
  Planner planner;
  std::vector<double> mesh;  ///< The next to solve on.
  Piecewise solution;        ///< A guess, or the solution on the last mesh where there was one.
  Piecewise coarse;          ///< The one before it.
  Estimate estimate;

 private:
  void begin(std::span<const double> on);
  void compare();
  void allow_for_slow_convergence(double coarse_roughness);
  void estimate_rounding(double coarse_condition);
  [[nodiscard]] Ending judge(int idle, int unsettled) const;

  const bvp::Options& options_;
  Statistics& statistics_;
  double tolerance_;
  Buffer samples_;
  double foreseen_ = 0;
  double roughness_ = std::numeric_limits<double>::infinity();  ///< The largest of the errors.
  std::vector<double> errors_;
  std::vector<double> coarse_errors_;
  std::vector<int> singular_;  ///< The intervals in which halving hardly lowered the error.
};

/// Enough for a poor guess: Deuflhard's bounds for a highly nonlinear problem.
inline constexpr NewtonPolicy full_effort = {.jacobians = 50, .least_damping = 1e-4};
/// A try that needs more intervals than this may be refining a false solution, so others come first.
inline constexpr int modest_intervals = 5000;
/// A problem that magnifies errors by this much cannot be told from a singular one.
inline constexpr double as_good_as_singular = 1e13;
/// The least tolerance that the solver works to. Below it, rounding would steer the mesh.
inline constexpr double least_tolerance = 1e-14;

}  // namespace dynacol::detail
