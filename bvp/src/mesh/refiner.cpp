// Solves on one mesh after another. The top term of each piece steers the next mesh, and the estimate from a
// halved mesh decides when to stop.

#include "refiner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <dynacol/bvp/detail/options.hpp>
#include <dynacol/bvp/detail/skipped_features.hpp>
#include <dynacol/lib/detail/basis.hpp>

namespace dynacol::detail {
namespace {

/// The top term is the error of one degree less, so the true error is at least this many times smaller, as a
/// rule.
constexpr double top_term_excess = 4;
/// Meshes aim this far below what is accepted, so that one more is seldom needed.
constexpr double aim = 0.15;
/// Newton's method leaves this share of the error that is sought.
constexpr double newton_share = 0.1;
/// Intervals may grow on so many meshes; after that they only shrink, so that the meshes cannot cycle.
constexpr int free_meshes = 4;
/// A relative error in the top terms above this says only that the mesh is too coarse.
constexpr double meaningless = 0.05;
/// So many meshes that neither grow nor halve the error end the attempt.
constexpr int idle_meshes = 6;

// One more point pays for about every two digits; with many unknowns the blocks' cubic cost calls for fewer.
int choose_points(const Model& model, double tolerance) {
  constexpr double base_points = 3.2;
  constexpr double points_a_digit = 0.5;
  const double digits = -std::log10(tolerance);
  const int points =
      static_cast<int>(std::lround(base_points + points_a_digit * digits - std::log2(model.size()) / 2));
  return std::clamp(points, std::max(least_points(model), 3), max_points);
}

double tightest_tolerance(const Model& model, double tolerance) {
  double tightest = 1;
  const auto take = [&](const auto& one) {
    tightest = std::min(tightest, one.tolerance > 0 ? one.tolerance : tolerance);
  };
  std::ranges::for_each(model.unknowns, take);
  std::ranges::for_each(model.scalars, take);
  return std::max(tightest, least_tolerance);
}

}  // namespace

Refiner::Refiner(const std::shared_ptr<const Model>& model, const bvp::Options& options,
                 Statistics& statistics)
    : system(model,
             options.collocation_points > 0
                 ? options.collocation_points
                 : choose_points(*model, tightest_tolerance(*model, options.tolerance)),
             options.tolerance, statistics),
      newton(system),
      planner(*model),
      options_(options),
      statistics_(statistics),
      tolerance_(tightest_tolerance(*model, options.tolerance)) {
  for (double& own : system.measure.tolerances) own = std::max(own, least_tolerance);
  statistics_.remeshes = -1;
}

Demand Refiner::final_demand(NewtonPolicy effort, int most_intervals) const {
  // A singular point gains a factor of 16 or less on each mesh, and may need 1e-30.
  constexpr int most_meshes = 100;
  const double accepted = std::min(top_term_excess, meaningless / tolerance_);
  return {accepted, aim * accepted, effort, std::min(most_intervals, options_.max_intervals / 2), most_meshes,
          true};
}

void Refiner::begin(std::span<const double> on) {
  system.set_mesh(on);
  double* samples = samples_.fit(system.size());
  if (system.model().linear()) {
    // From zero, the right side suffers no cancellation.
    std::fill_n(samples, system.size(), 0.0);
  } else {
    system.sample(solution, samples);
    newton.set_scales(samples);
  }
}

void Refiner::linearize(std::span<const double> on) {
  begin(on);
  system.linearize(samples_.data());
}

void Refiner::restore() {
  linearize(solution.mesh);
  roughness_ = top_term_errors(solution, system.measure, errors_);
}

void Refiner::reset() {
  newton.forget_zeros();
  roughness_ = std::numeric_limits<double>::infinity();
  estimate = {};
}

Ending Refiner::solve_here(NewtonPolicy policy) {
  ++statistics_.remeshes;
  begin(mesh);
  if (const double target = std::exchange(foreseen_, 0); target > 0) {
    system.linearize(samples_.data());
    const int most = options_.max_intervals / 2;
    const double count = planner.find_layers(system, target * tolerance_) ? planner.plan(mesh) : HUGE_VAL;
    if (count <= most) {
      planner.fill(mesh, count, most);
      begin(mesh);
    } else {
      policy.factors = Factors::current;
    }
  }
  using Verdict = Newton::Verdict;
  if (const Verdict verdict = newton.converge(policy, samples_, coarse); verdict != Verdict::converged) {
    return verdict == Verdict::diverged   ? Ending::diverged
           : verdict == Verdict::singular ? Ending::singular
                                          : Ending::undefined;
  }
  std::swap(solution, coarse);
  roughness_ = top_term_errors(solution, system.measure, errors_);
  if (!std::isfinite(roughness_)) return Ending::singular;
  if (roughness_ * tolerance_ < meaningless)
    roughness_ = std::max(roughness_, SkippedFeatures(newton).raise(solution, 0, errors_));
  const bool goes_on = !options_.observer || options_.observer({mesh, roughness_ * options_.tolerance});
  return goes_on ? Ending::done : Ending::cancelled;
}

bool Refiner::remesh(double target, int most_intervals, int pass) {
  // A plan for too large a mesh is given up if the present mesh has this share of the limit already, or if it
  // is this many times over it.
  constexpr double nearly_full = 0.8;
  constexpr double hopeless = 50;
  const auto& old = solution.mesh;
  // Errors that are slow to fall come from a singular point, where they go as a low power of the width.
  const int degree =
      std::max(1, std::ranges::min(solution.degrees) * free_meshes / std::max(pass, free_meshes));
  const bool spoiled = planner.find_layers(system, target * tolerance_) && pass < 2 * free_meshes;
  // Where nothing is resolved, the errors do not show how many waves there are.
  if (roughness_ * tolerance_ > meaningless && system.model().linear()) planner.find_waves(system);
  MeshGoal goal = {target, degree};
  if (pass >= free_meshes) goal.growth = 1;
  double count = spoiled ? planner.plan(old) : planner.plan(old, errors_, goal);
  // The plan may ask for more than is needed, so the largest mesh allowed is tried before giving up.
  for (int round = 0; count > most_intervals; ++round) {
    if (solution.intervals() > nearly_full * most_intervals || count > hopeless * most_intervals ||
        round > 4 * degree)
      return false;
    planner.find_layers(system, target * tolerance_);
    count = planner.plan(old, errors_, {target *= 2, degree});
  }
  planner.fill(mesh, count, most_intervals);
  return true;
}

Ending Refiner::resolve(const Demand& demand) {
  double best = std::numeric_limits<double>::infinity();
  // A mesh that has grown by this much is making progress, though its error may not show it yet.
  constexpr double least_growth = 1.3;
  int largest = 0;
  for (int pass = 0, idle = 0; pass < demand.meshes && idle < idle_meshes; ++pass) {
    const Ending ending =
        solve_here({newton_share * demand.target, demand.effort.jacobians, demand.effort.least_damping});
    if (ending != Ending::done) return ending;
    if (pass > 0 && roughness_ > std::max(demand.accepted, best / 10) && newton.find_zeros()) {
      roughness_ = top_term_errors(solution, system.measure, errors_);
    }
    if (roughness_ <= demand.accepted) {
      const bool may_hide_layers = demand.final && pass < free_meshes && !has_maximum_principle(system);
      if (!may_hide_layers || !planner.find_layers(system, demand.target * tolerance_)) return ending;
    }
    const bool progress = roughness_ < best / 2 || solution.intervals() > least_growth * largest;
    idle = progress ? 0 : idle + 1;
    if (progress) best = std::min(best, roughness_), largest = std::max(largest, solution.intervals());
    if (!remesh(demand.target, demand.intervals, pass)) return Ending::crowded;
  }
  return Ending::stalled;
}

// The last `idle` checks on a halved mesh did not lower the estimate, and in the last `unsettled` the two
// meshes disagreed on the condition number. Returns `done` to go on refining.
Ending Refiner::judge(int idle, int unsettled) const {
  // A change that is within this factor of what rounding is expected to make may be due to it.
  constexpr double rounding_slack = 100;
  if (unsettled > 0) {
    const bool lost = estimate.condition > as_good_as_singular || estimate.truncation <= 1;
    if (unsettled >= free_meshes && lost) return Ending::rounding;
  } else if ((estimate.rounding >= 1 && estimate.truncation < estimate.rounding) ||
             (idle > 1 && estimate.truncation < rounding_slack * estimate.rounding)) {
    return Ending::rounding;
  }
  return idle < idle_meshes ? Ending::done : Ending::stalled;
}

Ending Refiner::finish(Demand demand) {
  double best = std::numeric_limits<double>::infinity();
  // A singular point may allow no more than this from one confirmation to the next.
  constexpr double least_gain = 0.7;
  for (int round = 0, idle = 0, unsettled = 0; true; ++round) {
    Ending ending = resolve(demand);
    if (ending != Ending::done) return ending;
    const double rough = roughness_;
    ending = confirm();
    if (ending != Ending::done || (estimate.total() <= 1 && estimate.settled)) return ending;
    idle = estimate.truncation < least_gain * best ? 0 : idle + 1;
    best = std::min(best, estimate.truncation);
    unsettled = estimate.settled ? 0 : unsettled + 1;
    if (ending = judge(idle, unsettled); ending != Ending::done) return ending;

    const bool singular = !singular_.empty();
    planner.pin(solution.mesh, singular_);
    if (!singular || idle > 0) {
      // The top terms understated the error by this much. Below the unit roundoff they mean nothing.
      demand.accepted =
          std::min(demand.accepted, std::max(rough / std::max(estimate.total(), 2.0), roughness_));
      demand.accepted = std::max(demand.accepted, std::numeric_limits<double>::epsilon() / 2 / tolerance_);
      demand.target = aim * demand.accepted;
    }
    // If they understate it again, they miss the error's source, and the whole mesh stays as fine as it is.
    const bool blind = !estimate.settled || (round > 0 && (!singular || idle > 0));
    if (!remesh(demand.target, demand.intervals, blind ? free_meshes : 0)) return Ending::crowded;
  }
}

}  // namespace dynacol::detail
