#include "refiner.hpp"

#include <algorithm>
#include <cmath>

#include <dynacol/bvp/detail/options.hpp>
#include <dynacol/lib/detail/basis.hpp>

namespace dynacol::detail {
namespace {

/// The top term is the error of one degree less, so the true error is about this many times smaller.
constexpr double top_term_excess = 12;
/// Meshes aim this far below what is accepted, so that one more is seldom needed.
constexpr double aim = 0.15;
/// Newton's method leaves this share of the error that is sought.
constexpr double newton_share = 0.05;
/// Intervals may grow on so many meshes; after that they only shrink, so that the meshes cannot cycle.
constexpr int free_meshes = 4;
/// So many meshes that neither grow nor halve the error end the attempt.
constexpr int idle_meshes = 6;

// One more point pays for about every two digits; with many unknowns the blocks' cubic cost calls for fewer.
int choose_points(const Model& model, double tolerance) {
  constexpr double base_points = 3.2;
  constexpr double points_a_digit = 0.5;
  const double digits = -std::log10(tolerance);
  const int points =
      static_cast<int>(base_points + points_a_digit * digits - std::log2(model.size()) / 2 + 0.5);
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
    : newton(model,
             options.collocation_points > 0
                 ? options.collocation_points
                 : choose_points(*model, tightest_tolerance(*model, options.tolerance)),
             options.tolerance, statistics),
      planner(*model),
      options_(options),
      statistics_(statistics),
      tolerance_(tightest_tolerance(*model, options.tolerance)) {
  for (double& own : newton.system.measure.tolerances) own = std::max(own, least_tolerance);
  statistics_.remeshes = -1;
}

Demand Refiner::final_demand(Effort effort, int most_intervals) const {
  // A singular point gains a factor of 16 or less on each mesh, and may need 1e-30.
  constexpr int most_meshes = 100;
  // Top terms above this are no sign of convergence, whatever the tolerance.
  constexpr double roughest = 0.02;
  const double accepted = std::min(top_term_excess, roughest / tolerance_);
  return {accepted, aim * accepted, effort, std::min(most_intervals, options_.max_intervals / 2),
          most_meshes};
}

Ending Refiner::solve_here(double goal, Effort effort) {
  ++statistics_.remeshes;
  newton.begin(mesh, solution);
  const Verdict verdict = newton.converge(goal, effort);
  switch (verdict) {
    case Verdict::diverged:
      return Ending::diverged;
    case Verdict::singular:
      return Ending::singular;
    case Verdict::undefined:
      return Ending::undefined;
    case Verdict::converged:
      break;
  }
  std::swap(solution, newton.pieces);
  roughness_ = top_term_errors(solution, newton.system.measure, errors_);
  if (!std::isfinite(roughness_)) return Ending::singular;
  const bool goes_on = !options_.observer || options_.observer({mesh, roughness_ * options_.tolerance});
  return goes_on ? Ending::done : Ending::cancelled;
}

void Refiner::foresee_layers(double target) {
  newton.begin(mesh, solution);
  newton.linearize();
  if (!planner.find_layers(newton.system, target * tolerance_)) return;
  if (planner.plan_layers(mesh) <= options_.max_intervals / 2.0) planner.make(mesh);
}

bool Refiner::remesh(double target, int most_intervals, int pass) {
  // An error of zero says little of what a much wider interval would have.
  constexpr double most_growth = 4;
  const auto& old = solution.mesh;
  // Errors that are slow to fall come from a singular point, where they go as a low power of the width.
  const int degree =
      std::max(1, std::ranges::min(solution.degrees) * free_meshes / std::max(pass, free_meshes));
  const double count = planner.find_layers(newton.system, target * tolerance_) && pass < 2 * free_meshes
                           ? planner.plan_layers(old)
                           : planner.plan(old, errors_, target, degree, pass < free_meshes ? most_growth : 1);
  if (count <= most_intervals) {
    planner.make(mesh);
    return true;
  }
  // The plan may ask for more than is needed, so the largest mesh allowed is tried before giving up.
  if (solution.intervals() > 0.9 * most_intervals) return false;
  for (int round = 0; round < 4 * free_meshes * degree; ++round) {
    if (planner.plan(old, errors_, target *= 2, degree, most_growth) > most_intervals) continue;
    planner.make(mesh);
    return true;
  }
  return false;
}

Ending Refiner::resolve(const Demand& demand) {
  double best = std::numeric_limits<double>::infinity();
  int largest = 0;
  for (int pass = 0, idle = 0; pass < demand.meshes && idle < idle_meshes; ++pass) {
    const Ending ending = solve_here(newton_share * demand.target, demand.effort);
    if (ending != Ending::done || roughness_ <= demand.accepted) return ending;
    const bool progress = roughness_ < best / 2 || solution.intervals() > 1.5 * largest;
    idle = progress ? 0 : idle + 1;
    if (progress) best = std::min(best, roughness_), largest = std::max(largest, solution.intervals());
    if (!remesh(demand.target, demand.intervals, pass)) return Ending::crowded;
  }
  return Ending::stalled;
}

Ending Refiner::finish(Demand demand) {
  // A change that is within this factor of what rounding is expected to make may be due to it.
  constexpr double rounding_slack = 30;
  double before = std::numeric_limits<double>::infinity();
  for (int round = 0, idle = 0; idle < idle_meshes; ++round) {
    Ending ending = resolve(demand);
    if (ending != Ending::done) return ending;
    const double rough = roughness_;
    ending = confirm();
    if (ending != Ending::done || estimate.total() <= 1) return ending;
    idle = estimate.truncation < before / 2 ? 0 : idle + 1;
    before = std::min(before, estimate.truncation);
    const bool hopeless = estimate.rounding >= 1 && estimate.truncation < estimate.rounding;
    if (hopeless || (idle > 1 && estimate.truncation < rounding_slack * estimate.rounding))
      return Ending::rounding;
    // The top terms were too hopeful by this much. If they are again, they miss the error's source.
    demand.accepted = std::max(rough / std::max(estimate.total(), 2.0), roughness_);
    demand.target = aim * demand.accepted;
    if (round > 0 || !remesh(demand.target, demand.intervals)) {
      if (solution.intervals() > demand.intervals) return Ending::crowded;
      if (!remesh(demand.target, demand.intervals, free_meshes)) mesh = solution.mesh;
    }
  }
  return Ending::stalled;
}

}  // namespace dynacol::detail
