#include "refiner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <dynacol/bvp/detail/options.hpp>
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
/// Smaller relative top terms than this are rounding.
constexpr double least_top_term = 1e-16;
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
  return {accepted, aim * accepted, effort, std::min(most_intervals, options_.max_intervals / 2), most_meshes,
          true};
}

void Refiner::restore() {
  newton.begin(solution.mesh, solution);
  newton.linearize();
  roughness_ = top_term_errors(solution, newton.system.measure, errors_);
}

void Refiner::reset() {
  newton.forget_zeros();
  roughness_ = std::numeric_limits<double>::infinity();
  estimate = {};
}

Ending Refiner::solve_here(double goal, Effort effort) {
  ++statistics_.remeshes;
  newton.begin(mesh, solution);
  if (const double target = std::exchange(foreseen_, 0); target > 0) {
    newton.linearize();
    if (planner.find_layers(newton.system, target * tolerance_) &&
        planner.plan_layers(mesh) <= options_.max_intervals / 2.0) {
      planner.make(mesh, options_.max_intervals / 2);
      newton.begin(mesh, solution);
    }
  }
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

bool Refiner::hides_layers(double target) {
  return !planner.harmless(newton.system) && planner.find_layers(newton.system, target * tolerance_);
}

bool Refiner::remesh(double target, int most_intervals, int pass) {
  // An error of zero says little of what a much wider interval would have.
  constexpr double most_growth = 4;
  // A mesh this near the limit is not worth passing, nor a plan this far beyond it worth trimming.
  constexpr double nearly_full = 0.8;
  constexpr double hopeless = 50;
  const auto& old = solution.mesh;
  // Errors that are slow to fall come from a singular point, where they go as a low power of the width.
  const int degree =
      std::max(1, std::ranges::min(solution.degrees) * free_meshes / std::max(pass, free_meshes));
  const bool spoiled = planner.find_layers(newton.system, target * tolerance_) && pass < 2 * free_meshes;
  // Where nothing is resolved, small errors are chance.
  const bool lost = roughness_ * tolerance_ > meaningless;
  if (lost && newton.linear()) planner.find_waves(newton.system);
  const double growth = pass >= free_meshes || (lost && pass > 0) ? 1 : most_growth;
  double count = spoiled ? planner.plan_layers(old) : planner.plan(old, errors_, target, degree, growth);
  // The plan may ask for more than is needed, so the largest mesh allowed is tried before giving up.
  for (int round = 0; count > most_intervals; ++round) {
    if (solution.intervals() > nearly_full * most_intervals || count > hopeless * most_intervals ||
        round > 4 * degree)
      return false;
    planner.find_layers(newton.system, target * tolerance_);
    count = planner.plan(old, errors_, target *= 2, degree, most_growth);
  }
  planner.make(mesh, most_intervals);
  return true;
}

Ending Refiner::resolve(const Demand& demand) {
  double best = std::numeric_limits<double>::infinity();
  // A mesh that has grown by this much is making progress, though its error may not show it yet.
  constexpr double least_growth = 1.3;
  int largest = 0;
  for (int pass = 0, idle = 0; pass < demand.meshes && idle < idle_meshes; ++pass) {
    const Ending ending = solve_here(newton_share * demand.target, demand.effort);
    if (ending != Ending::done) return ending;
    if (pass > 0 && roughness_ > std::max(demand.accepted, best / 10) && newton.find_zeros()) {
      roughness_ = top_term_errors(solution, newton.system.measure, errors_);
    }
    if (roughness_ <= demand.accepted &&
        !(demand.final && pass < free_meshes && hides_layers(demand.target))) {
      return ending;
    }
    const bool progress = roughness_ < best / 2 || solution.intervals() > least_growth * largest;
    idle = progress ? 0 : idle + 1;
    if (progress) best = std::min(best, roughness_), largest = std::max(largest, solution.intervals());
    if (!remesh(demand.target, demand.intervals, pass)) return Ending::crowded;
  }
  return Ending::stalled;
}

// `idle` confirmations in a row have brought no gain, and `unsettled` ones have disagreed on the condition.
// Done means that it is worth going on.
Ending Refiner::judge(int idle, int unsettled) const {
  // A change that is within this factor of what rounding is expected to make may be due to it.
  constexpr double rounding_slack = 100;
  constexpr int most_unsettled = 4;
  // Relative top terms below this leave no truncation error worth the name.
  constexpr double resolved = 1e-11;
  if (unsettled > 0) {
    const bool lost = estimate.condition > as_good_as_singular || estimate.truncation <= 1;
    if (unsettled >= most_unsettled && lost) return Ending::rounding;
  } else if ((estimate.rounding >= 1 && estimate.truncation < estimate.rounding) ||
             (idle > 1 && (estimate.truncation < rounding_slack * estimate.rounding ||
                           (roughness_ * tolerance_ < resolved && !planner.pinned())))) {
    return Ending::rounding;
  }
  return idle < idle_meshes ? Ending::done : Ending::stalled;
}

// Where Newton's method fails on a later mesh, the solution that it started from was too rough.
Ending Refiner::finish(Demand demand) {
  constexpr int retries = 2;
  // About what halving the mesh gains.
  constexpr double stricter = 300;
  Ending ending = converge_meshes(demand);
  for (int retry = 0; retry < retries && ending == Ending::diverged; ++retry) {
    if (roughness_ * tolerance_ > meaningless) break;
    demand.accepted = std::max(std::min(demand.accepted, roughness_) / stricter, least_top_term / tolerance_);
    demand.target = aim * demand.accepted;
    restore();
    if (!remesh(demand.target, demand.intervals, free_meshes)) break;
    ending = converge_meshes(demand);
  }
  return ending;
}

Ending Refiner::converge_meshes(Demand demand) {
  double best = std::numeric_limits<double>::infinity();
  // A singular point may allow no more than this from one confirmation to the next.
  constexpr double least_gain = 0.7;
  // Past the best mesh, rounding grows.
  Piecewise kept;
  Estimate kept_estimate;
  for (int round = 0, idle = 0, unsettled = 0; true; ++round) {
    Ending ending = resolve(demand);
    if (ending != Ending::done) return ending;
    const double rough = roughness_;
    ending = confirm();
    if (ending != Ending::done || (estimate.total() <= 1 && estimate.settled)) return ending;
    idle = estimate.truncation < least_gain * best ? 0 : idle + 1;
    best = std::min(best, estimate.truncation);
    unsettled = estimate.settled ? 0 : unsettled + 1;
    const bool improved = estimate.settled && estimate.total() < kept_estimate.total();
    ending = judge(idle, unsettled);
    if (ending != Ending::done && !improved && estimate.settled && !kept.mesh.empty()) {
      std::swap(solution, kept);
      std::swap(estimate, kept_estimate);
    }
    if (ending != Ending::done) return ending;
    if (improved) kept = solution, kept_estimate = estimate;

    const bool singular = !singular_.empty();
    planner.pin(solution.mesh, singular_);
    if (!singular || idle > 0) {
      // The top terms were too hopeful by this much.
      demand.accepted =
          std::min(demand.accepted, std::max(rough / std::max(estimate.total(), 2.0), roughness_));
      demand.accepted = std::max(demand.accepted, least_top_term / tolerance_);
      demand.target = aim * demand.accepted;
    }
    // If they are so again, they miss the error's source, and the whole mesh stays as fine as it is.
    const bool blind = !estimate.settled || (round > 0 && (!singular || idle > 0));
    if (!remesh(demand.target, demand.intervals, blind ? free_meshes : 0)) return Ending::crowded;
  }
}

}  // namespace dynacol::detail
