// A homotopy with the last solution as predictor. Its step grows while Newton's method needs few Jacobians,
// and is halved where that fails.

#include "homotopy.hpp"

#include <algorithm>
#include <cmath>

namespace dynacol::detail {
namespace {

/// A mesh that resolves a layer well still serves for one this many decades thinner.
constexpr double first_decades = 0.7;
/// The relative error that meshes aim for on the way, and how many times more is accepted after a step.
constexpr double loose_target = 1e-4;
constexpr double slack = 100;
/// A step shorter than this share of the first means that the branch turns or ends.
constexpr double least_step = 1e-3;
/// A step that took no more than so many Jacobians is followed by one half as long again.
constexpr int few_jacobians = 4;
/// A layer whose place depends on a fine balance is held in the wrong place by a loose mesh. So each failure
/// lowers the errors tenfold, down to this.
constexpr double tightest_target = 1e-10;
/// Enough for 30 decades of stiffness, at a tenth of the first step.
constexpr int most_steps = 400;
/// A step that needs more than this is too long.
constexpr NewtonPolicy step_effort = {.jacobians = 14, .least_damping = 0.05};
constexpr int step_meshes = 4;

}  // namespace

Homotopy follow_homotopy(Refiner& refiner, const Family& family, double decades, Statistics& statistics) {
  Collocation& system = refiner.system;
  Demand demand = refiner.final_demand(full_effort, modest_intervals);
  demand.target = loose_target / refiner.tolerance();
  demand.accepted = slack * demand.target;
  demand.final = false;
  system.set_model(family(0));
  if (const Ending ending = refiner.resolve(demand); ending != Ending::done) return {ending, 0};
  demand.effort = step_effort;
  demand.meshes = step_meshes;

  const double first_step = std::min(1.0, first_decades / std::max(decades, first_decades));
  double share = 0;
  double step = first_step;
  Piecewise kept;

  for (int count = 0; count < most_steps; ++count) {
    if (!refiner.remesh(demand.target, demand.intervals)) return {Ending::crowded, share};
    kept = refiner.solution;

    const double next = share + 1.2 * step >= 1 ? 1 : share + step;
    system.set_model(family(next));
    refiner.foresee_layers(demand.target);
    const Statistics before = statistics;
    const Ending ending = refiner.resolve(demand);
    if (ending == Ending::cancelled) return {ending, share};
    if (ending == Ending::done) {
      ++statistics.steps;
      if (next == 1) return {ending, 1};
      const auto jacobians = statistics.factorizations - before.factorizations;
      step = (next - share) * (jacobians <= few_jacobians ? 1.5 : 1);
      share = next;
      continue;
    }
    ++statistics.rejected_steps;
    step = (next - share) / 2;
    if (step < least_step * first_step) return {ending, share};
    demand.target = std::max(demand.target / 10, tightest_target / refiner.tolerance());
    demand.accepted = slack * demand.target;
    system.set_model(family(share));
    refiner.solution = kept;
    refiner.restore();
  }
  return {Ending::diverged, share};
}

}  // namespace dynacol::detail
