#include "walk.hpp"

#include <algorithm>
#include <cmath>

namespace dynacol::detail {
namespace {

/// A mesh that resolves a layer well still serves for one this many decades thinner.
constexpr double first_decades = 0.7;
/// The relative error that meshes aim for on the way, and the error that is accepted after a step.
constexpr double loose_target = 1e-5;
constexpr double loose_accepted = 3e-3;
/// A step shorter than this share of the first means that the branch turns or ends.
constexpr double least_step = 1e-3;
constexpr int most_steps = 400;
/// A step that needs more than this is too long.
constexpr Effort step_effort = {.iterations = 8, .least_damping = 0.1};
constexpr Effort first_effort = {.iterations = 40, .least_damping = 1e-4};
constexpr int step_meshes = 4;

}  // namespace

Walk walk(Refiner& refiner, const Family& family, double decades, Statistics& statistics) {
  Collocation& system = refiner.newton.system;
  const int most_intervals = refiner.final_demand({}, 5000).intervals;
  Demand demand = {loose_accepted / refiner.tolerance(), loose_target / refiner.tolerance(), first_effort,
                   most_intervals, 4 * step_meshes};
  system.set_model(family(0));
  if (const Ending ending = refiner.resolve(demand); ending != Ending::done) return {ending, 0};
  demand.effort = step_effort;
  demand.meshes = step_meshes;

  const double first_step = std::min(1.0, first_decades / std::max(decades, first_decades));
  double share = 0;
  double step = first_step;
  Piecewise kept;
  std::vector<double> kept_mesh;
  for (int count = 0; count < most_steps; ++count) {
    if (!refiner.remesh(demand.target, most_intervals)) return {Ending::crowded, share};
    kept = refiner.solution;
    kept_mesh = refiner.mesh;
    const double next = share + 1.2 * step >= 1 ? 1 : share + step;
    system.set_model(family(next));
    const Statistics before = statistics;
    const Ending ending = refiner.resolve(demand);
    if (ending == Ending::cancelled) return {ending, share};
    if (ending == Ending::done) {
      ++statistics.steps;
      if (next == 1) return {ending, 1};
      const auto jacobians = statistics.factorizations - before.factorizations;
      step = (next - share) * (jacobians <= 3 ? 1.5 : jacobians <= 6 ? 1 : 0.8);
      share = next;
      continue;
    }
    ++statistics.rejected_steps;
    step = (next - share) / 2;
    if (step < least_step * first_step) return {ending, share};
    // A layer whose place depends on a fine balance is held in the wrong place by a loose mesh.
    demand.target = std::max(demand.target / 10, 1e-11 / refiner.tolerance());
    demand.accepted = std::max(demand.accepted / 10, 1e-7 / refiner.tolerance());
    system.set_model(family(share));
    refiner.solution = kept;
    refiner.mesh = kept_mesh;
    if (const Ending back = refiner.solve_here(demand.target, first_effort); back != Ending::done)
      return {back, share};
  }
  return {Ending::diverged, share};
}

}  // namespace dynacol::detail
