#pragma once

#include <limits>
#include <memory>
#include <vector>

#include <dynacol/bvp/solve.hpp>

#include "newton/newton.hpp"
#include "planner.hpp"

namespace dynacol::detail {

/// How an attempt at a problem ended.
enum class Ending {
  done,
  diverged,   ///< As Newton's Verdict.
  singular,   ///< Likewise.
  undefined,  ///< Likewise.
  crowded,    ///< It needs more intervals than it may have.
  stalled,    ///< Finer meshes do not lower the error.
  rounding,   ///< The problem magnifies rounding errors past the tolerance.
  cancelled,
};

/// What is asked of a run of meshes. Errors are those of the top terms, in units of the tolerance.
struct Demand {
  double accepted = 0;  ///< The run ends on a mesh whose errors are below this.
  double target = 0;    ///< New meshes aim for this.
  Effort effort;
  int intervals = 0;   ///< The most in a mesh.
  int meshes = 0;      ///< The most that are tried.
  bool final = false;  ///< The mesh must also resolve the layers that the solution does not show.
};

/// An estimate of the error, in units of the tolerance.
struct Estimate {
  double truncation = std::numeric_limits<double>::infinity();
  double rounding = 0;
  double condition = 0;  ///< The relative change in the solution over that in the equations' terms.
  bool settled = true;   ///< False if the two meshes disagree on the condition, so that neither shows it.
  std::vector<double> intervals;  ///< The truncation error in each.
  int unknown = 0;                ///< In which the error is largest.

  [[nodiscard]] double total() const { return truncation + rounding; }
};

/// Solves on one mesh after another, until the solution is resolved and a halved mesh confirms it.
class Refiner {
 public:
  Refiner(const std::shared_ptr<const Model>& model, const bvp::Options& options, Statistics& statistics);

  /// Goes back to `solution`, with its Jacobian and errors, after a solve from it has failed.
  void restore();
  /// Forgets the last attempt, before a new guess.
  void reset();
  /// Solves on `mesh` from `solution`, and replaces that if Newton's method converges.
  [[nodiscard]] Ending solve_here(double goal, Effort effort);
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
  [[nodiscard]] Demand final_demand(Effort effort, int most_intervals) const;
  /// The tolerance that the errors are in units of.
  [[nodiscard]] double tolerance() const { return tolerance_; }
  /// The errors on the last mesh solved on.
  [[nodiscard]] const std::vector<double>& errors() const { return errors_; }

  Newton newton;
  Planner planner;
  std::vector<double> mesh;  ///< The next to solve on.
  Piecewise solution;        ///< A guess, or the solution on the last mesh where there was one.
  Piecewise coarse;
  Estimate estimate;

 private:
  void compare();
  void allow_for_slow_convergence(double coarse_roughness);
  void estimate_rounding(double coarse_condition);
  [[nodiscard]] bool hides_layers(double target);
  [[nodiscard]] Ending converge_meshes(Demand demand);
  [[nodiscard]] Ending judge(int idle, int unsettled) const;

  const bvp::Options& options_;
  Statistics& statistics_;
  double tolerance_;
  double foreseen_ = 0;
  double roughness_ = std::numeric_limits<double>::infinity();
  std::vector<double> errors_;
  std::vector<double> coarse_errors_;
  std::vector<int> singular_;  ///< The intervals in which halving hardly lowered the error.
};

/// A problem that magnifies errors by this much cannot be told from a singular one.
inline constexpr double as_good_as_singular = 1e13;
/// The least tolerance that the solver works to. Below it, rounding would steer the mesh.
inline constexpr double least_tolerance = 1e-14;

}  // namespace dynacol::detail
