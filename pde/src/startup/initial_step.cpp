// Chooses the size and the mesh of the initial step.

#include "initial_step.hpp"

#include <algorithm>
#include <cmath>

#include "initial_values.hpp"
#include "steppers/gave_up.hpp"

namespace dynacol::detail {
namespace {

/// The step's error, as a share of the tolerance. So its length is at most share * tolerance * horizon, and
/// its change at most sqrt(share * tolerance), as backward Euler's error is about the change squared.
constexpr double error_share = 0.01;
/// The least step, as a share of the horizon. A change that is still large there is accepted as a jump.
constexpr double least_share = 1e-30;
/// The step leaves this many of its own length before the next stop, for the steps that grow from it.
constexpr double room = 1e3;

}  // namespace

InitialStep::InitialStep(const StepContext& context, MeshControl& mesh, double end)
    : context_(context),
      mesh_(mesh),
      end_(end),
      tolerance_(std::max(context.options.tolerance, least_step_tolerance)),
      evolving_(context.corrector.evolves) {}

/// Also sets the guess, which is the old level.
Stage InitialStep::backward_euler(double step) {
  LevelHistory& history = context_.history;
  const double t = history.now() + step;
  const Stage stage = {t, 1 / (t - history.now()), past_.fit(context_.collocation.size())};
  history.combine({-stage.alpha}, 1, past_.data());
  history.prepare(context_.next);
  history.combine({1}, 1, context_.next.samples.data());
  return stage;
}

// An unknown that does not evolve and has no guess starts from zero. If it is a coefficient, a divisor or
// under a logarithm, not one correction can be made from there. It then starts from 1, as in a steady
// problem, and the old level takes what one crude step makes of that.
void InitialStep::mend_guess(double step) {
  Corrector& corrector = context_.corrector;
  LevelHistory& history = context_.history;
  Level level = *history[0].level;
  Piecewise& pieces = level.pieces;
  bool unguessed = false;
  for (int u = 0; u < std::ssize(evolving_); ++u) {
    if (evolving_[u] || context_.collocation.magnitude(history[0].samples.data(), u) != 0) continue;
    unguessed = true;
    if (u >= pieces.unknowns()) pieces.scalars[u - pieces.unknowns()] = 1;
    for (int i = 0; u < pieces.unknowns() && i < pieces.intervals(); ++i) *pieces.piece(i, u) = 1;
  }
  if (!unguessed || corrector.solve_undamped(backward_euler(step), context_.next, HUGE_VAL)) return;
  const auto replace = [&] {
    history.keep(0);
    history.push(level);
    history.set_lines(history.mesh());
  };
  replace();
  if (!solve(step)) return;
  pieces = completed(pieces, context_.next.level->pieces, context_.collocation.model());
  replace();
}

/// Whether the step just solved has a region of negative width. A front's equations have such roots too.
bool InitialStep::tangled() const {
  return !(std::ranges::min(context_.collocation.stretches(context_.next.samples.data())) > 0);
}

bool InitialStep::solve(double step) {
  Corrector& corrector = context_.corrector;
  if (corrector.solve_damped(backward_euler(step), context_.next)) return !tangled();
  if (consistent_ || corrector.flaw || context_.collocation.model().chart) return false;
  // Across a jump, damping may stall however short the step, where full steps get through. If they do not
  // either, the first of them smooths the jump too.
  return corrector.solve_undamped(backward_euler(step), context_.next, 1) ||
         corrector.solve_undamped(backward_euler(step), context_.next, HUGE_VAL);
}

bool InitialStep::solve_resolved(double step) {
  const auto resolved = [&] {
    return mesh_.estimate(context_.next.level->pieces, context_.corrector.allowances()) <= 1;
  };
  for (int pass = 0; pass < most_refinements; ++pass) {
    if (!solve(step)) return false;
    if (resolved()) return true;
    context_.corrector.respect_rounding();
    if (resolved()) return true;
    layer_ = !consistent_;
    context_.history.set_lines(mesh_.better(context_.collocation.mesh()));
  }
  // What is left is a singularity that no mesh resolves. The steps that follow will smooth it, or fail.
  return solve(step);
}

/// The unknowns and scalars, without those of fronts.
int InitialStep::own_unknowns() const {
  const auto& chart = context_.collocation.model().chart;
  return static_cast<int>(evolving_.size()) - (chart ? chart->fronts() : 0);
}

/// Of the unknowns that evolve, as a share of their scales.
double InitialStep::largest_change() const {
  const Collocation& collocation = context_.collocation;
  double largest = 0;
  for (int u = 0; u < own_unknowns(); ++u) {
    if (!evolving_[u]) continue;
    const double apart =
        collocation.distance(context_.next.samples.data(), context_.history[0].samples.data(), u);
    largest = std::max(largest, apart * collocation.measure.tolerances[u]);
  }
  return largest;
}

double InitialStep::mean_change() const {
  const Collocation& collocation = context_.collocation;
  const Blocks& blocks = collocation.blocks();
  const double* now = context_.next.samples.data();
  const double* before = context_.history[0].samples.data();
  const double length = collocation.mesh().back() - collocation.mesh().front();
  const auto stretches = collocation.stretches(now);
  double largest = 0;
  for (int u = 0; u < own_unknowns(); ++u) {
    if (!evolving_[u] || collocation.measure.scales[u] == 0) continue;
    double mean = u < collocation.model().size()
                      ? 0
                      : collocation.distance(now, before, u) * collocation.measure.tolerances[u];
    const double* old = u < collocation.model().size() ? collocation.at_same_x(now, before, u) : nullptr;
    for (int q = 0; old != nullptr && q < collocation.points(); ++q) {
      std::size_t p = static_cast<std::size_t>(q) * blocks.stride();
      const double weight = blocks.shape().weights[q] / length / collocation.measure.scales[u];
      for (int i = 0; i < blocks.intervals(); ++i, ++p)
        mean += weight * blocks.half(i) * stretches[i] * std::abs(now[collocation.row(u) + p] - old[p]);
    }
    largest = std::max(largest, mean);
  }
  return largest;
}

bool InitialStep::take(double horizon, double limit) {
  // Each try shortens the step by 16 or so. These go from the tolerance down to `least_share`.
  constexpr int most_tries = 30;
  context_.history.set_lines(context_.history.mesh());
  // Hints mark the initial data, so only the first step of a run finds them on its mesh.
  mesh_.keep_hints(mesh_.has_hints() && !consistent_);
  // A new region is a layer.
  layer_ = context_.collocation.model().chart && !consistent_;
  bool piloted = consistent_;
  bool lengthened = false;
  bool shortened = false;
  double step = std::min(consistent_ ? smooth_step_ : error_share * tolerance_ * horizon, limit / room);
  const double allowed = consistent_ ? 2 * tolerance_ : std::sqrt(error_share * tolerance_);
  if (!consistent_) mend_guess(step);
  for (int tries = 0; tries < most_tries; ++tries) {
    if (!piloted && (tries > (lengthened ? 1 : 0) || unsized())) {
      find_floors(horizon, limit);
      piloted = true;
    }
    if (!solve_resolved(step)) {
      if (context_.corrector.flaw && tries > 3) break;
      step /= 16;
      continue;
    }
    const double largest = largest_change();
    const double change = layer_ ? mean_change() : largest;
    const double least = std::max(least_share * horizon, least_step_tolerance * context_.history.now());
    if (const double excess = std::max(overreach ? overreach() : 0, imbalance());
        excess > 1 && step > least) {
      step = std::max(least, step * std::max(1e-4, std::pow(2 * excess, -2)));
      continue;
    }
    if (change > allowed && step > least) {
      // The pilots may have leapt over a quick rise, which this step has seen.
      raise_floors(1);
      // The change in a diffusing layer goes as the square root of the step.
      step = std::max(least, step * std::max(1e-4, std::pow(allowed / change / 2, layer_ ? 2 : 1)));
      continue;
    }
    // A small change may be all of a quick transient, and then its error is not its square. One more try aims
    // at the tolerance. If the change stays, it is the data's own inconsistency.
    if (change > 2 * tolerance_ && !layer_ && step > least && !std::exchange(shortened, true)) {
      step = std::max(least, step * tolerance_ / change);
      continue;
    }
    // Rounding spoils the rate of a step that changes next to nothing, and the steps after it must grow from
    // it.
    const double longer = std::min({step * tolerance_ / (2 * largest), horizon / room, limit / 4});
    if (tries == 0 && !layer_ && !consistent_ && longer > room * step) {
      step = longer;
      lengthened = true;
      continue;
    }
    mesh_.keep_hints(false);
    const bool all_evolve = std::ranges::all_of(evolving_, std::identity());
    const bool smooth = consistent_ || (all_evolve && largest <= 2 * tolerance_ && !layer_);
    smooth_step_ = step * std::min(1.0, tolerance_ / largest);
    consistent_ = !smooth;
    return smooth;
  }
  throw GaveUp{Failure::no_convergence};
}

}  // namespace dynacol::detail
