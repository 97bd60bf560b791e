#include "homotopy.hpp"

#include <algorithm>
#include <cmath>

#include "front_tracker.hpp"

namespace dynacol::detail {
namespace {

/// A mesh that resolves a layer well still serves for one this many decades thinner.
constexpr double first_decades = 0.7;
/// The relative error that meshes aim for on the way, and the error that is accepted after a step.
constexpr double loose_target = 1e-4;
constexpr double loose_accepted = 1e-2;
/// A step shorter than this share of the first means that the branch turns or ends.
constexpr double least_step = 1e-3;
/// Steps grow fast after one that took few Jacobians, and slowly after one that took several.
constexpr int few = 3;
constexpr int several = 6;
constexpr double fast_growth = 1.5;
constexpr double slow_growth = 1.15;
/// A layer whose place depends on a fine balance is held in the wrong place by a loose mesh. So each failure
/// lowers the errors by this factor, down to these.
constexpr double tightening = 10;
constexpr double tightest_target = 1e-11;
constexpr double tightest_accepted = 1e-7;
constexpr int most_steps = 400;
/// A step that needs more than this is too long.
constexpr Effort step_effort = {.iterations = 14, .least_damping = 0.05};
constexpr Effort first_effort = {.iterations = 40, .least_damping = 1e-4};
constexpr int step_meshes = 4;
/// A loose solve that needs more intervals than this has lost its way.
constexpr int widest_mesh = 5000;

}  // namespace

Homotopy walk(Refiner& refiner, const Family& family, double decades, Statistics& statistics) {
  Collocation& system = refiner.newton.system;
  const int most_intervals = refiner.final_demand({}, widest_mesh).intervals;
  Demand demand = {loose_accepted / refiner.tolerance(), loose_target / refiner.tolerance(), first_effort,
                   most_intervals, 4 * step_meshes};
  system.set_model(family(0));
  if (const Ending ending = refiner.resolve(demand); ending != Ending::done) return {ending, 0};
  demand.effort = step_effort;
  demand.meshes = step_meshes;

  const double first_step = std::min(1.0, first_decades / std::max(decades, first_decades));
  double share = 0;
  double step = first_step;
  FrontTracker front;
  front.see(system, refiner.newton.samples(), 0);
  Piecewise kept;

  for (int count = 0; count < most_steps; ++count) {
    if (!refiner.remesh(demand.target, most_intervals)) return {Ending::crowded, share};
    kept = refiner.solution;

    const double next = share + 1.2 * step >= 1 ? 1 : share + step;
    system.set_model(family(next));
    front.carry(next, refiner.planner.fixed(), refiner.solution.mesh);
    front.carry(next, refiner.planner.fixed(), refiner.mesh);
    refiner.foresee_layers(demand.target);
    const Statistics before = statistics;
    const Ending ending = refiner.resolve(demand);
    if (ending == Ending::cancelled) return {ending, share};
    if (ending == Ending::done) {
      ++statistics.steps;
      if (next == 1) return {ending, 1};
      const auto jacobians = statistics.factorizations - before.factorizations;
      step = (next - share) * (jacobians <= few ? fast_growth : jacobians <= several ? slow_growth : 1);
      share = next;
      front.see(system, refiner.newton.samples(), share);
      continue;
    }
    ++statistics.rejected_steps;
    step = (next - share) / 2;
    if (step < least_step * first_step) return {ending, share};
    demand.target = std::max(demand.target / tightening, tightest_target / refiner.tolerance());
    demand.accepted = std::max(demand.accepted / tightening, tightest_accepted / refiner.tolerance());
    system.set_model(family(share));
    refiner.solution = kept;
    refiner.restore();
  }
  return {Ending::diverged, share};
}

}  // namespace dynacol::detail
