#include "initial_step.hpp"

#include <algorithm>
#include <cmath>

#include "initial.hpp"
#include "stability/terms.hpp"

namespace dynacol::detail {
namespace {

/// The step is at most this share of the tolerance times the horizon, so whatever it gets wrong at a jump
/// is lost in the tolerance by the time that the solution is wanted.
constexpr double step_share = 0.01;
/// Backward Euler's error is about the square of its change. A change of this share of the tolerance's square
/// root leaves a hundredth of the tolerance.
constexpr double change_share = 0.1;
/// A change that no step above this share of the horizon makes small is a jump that the equations demand.
constexpr double least_share = 1e-30;
/// An error this far above the tolerance, on a mesh that resolved the data, is the sign of an unresolved
/// layer.
constexpr double layer_error = 30;

}  // namespace

InitialStep::InitialStep(const Workbench& bench, Adapter& adapter, double tolerance)
    : bench_(bench),
      adapter_(adapter),
      tolerance_(tolerance),

      evolving_(evolving(bench.collocation.model())) {}

void InitialStep::aim(double step) {
  const LevelHistory& history = bench_.history;
  const double t = history.now() + step;
  stage_ = {t, 1 / (t - history.now()), past_.fit(bench_.collocation.size())};
  history.combine({-stage_.alpha}, 1, past_.data());
  bench_.history.prepare(bench_.next);
  history.combine({1}, 1, bench_.next.samples.data());
}

/// Undamped iterations, until the change is below this many tolerances.
bool InitialStep::iterate(double enough) {
  constexpr int most_iterations = 8;
  for (int i = 0; i < most_iterations; ++i) {
    const double change = bench_.corrector.iterate(stage_, bench_.next);
    if (change < enough || std::isinf(change)) return change < enough;
  }
  return false;
}

bool InitialStep::solve(double step) {
  aim(step);
  if (bench_.corrector.solve_patiently(stage_, bench_.next)) return true;
  if (mended_ || bench_.corrector.flaw) return false;
  // Across a jump damping may stall however short the step, where full steps get through...
  aim(step);
  if (iterate(1)) return true;
  // ...or neither does. The linearized step mends the jump too.
  aim(step);
  return std::isfinite(bench_.corrector.iterate(stage_, bench_.next));
}

bool InitialStep::unsized() const {
  for (std::size_t u = 0; u < evolving_.size(); ++u) {
    if (evolving_[u] && bench_.corrector.reached[u] == 0 && bench_.corrector.floors[u] == 0) return true;
  }
  return false;
}

/// Solves roughly, on the mesh as it is, for a step of this size or a shorter one that ends `ahead`. Whatever
/// it makes far larger gets this share of that size for its floor.
void InitialStep::pilot(double step, double ahead, double share) {
  constexpr int most_tries = 4;
  constexpr double shorter = 0.01;
  constexpr double rough = 0.2;  // A size is wanted, not digits.
  Corrector& corrector = bench_.corrector;
  for (int tries = 0; tries < most_tries; ++tries) {
    aim(step * std::pow(shorter, tries));
    if (ahead > 0) stage_.t = bench_.history.now() + ahead;
    if (!iterate(rough / tolerance_)) continue;
    const Piecewise& pieces = bench_.next.level->pieces;
    for (int u = 0; u < std::ssize(evolving_); ++u) {
      const double size =
          u < pieces.unknowns() ? pieces.magnitude(u) : std::abs(pieces.scalars[u - pieces.unknowns()]);
      if (corrector.reached[u] < change_share * share * size)
        corrector.floors[u] = std::max(corrector.floors[u], share * size);
    }
    return;
  }
}

// An unknown that starts at zero has no scale, and to follow its growth from nothing to a relative tolerance
// would never end. So a crude step finds the size that it is about to have.
void InitialStep::find_floors(double horizon, double limit) {
  constexpr double soon = 0.01;  // Of the horizon.
  pilot(std::min(soon * horizon, limit), 0, 1);
  const Model& model = bench_.collocation.model();
  if (!model.equations->shape().uses_t && !(model.conditions && model.conditions->shape().uses_t)) return;
  // What drives it may be yet to come. A step as short as the shortest pulse, under the forcing of a later
  // time, gives a size that it will reach at least.
  constexpr double shortest_pulse = 1e-4;
  constexpr double share = 0.1;
  constexpr std::ptrdiff_t most_kinks = 8;
  const double now = bench_.corrector.origin + bench_.history.now();
  const auto look = [&](double ahead) { pilot(shortest_pulse * ahead, ahead, share); };
  look(horizon);
  // A pulse that comes after the solution is first wanted counts only if nothing at all happens before.
  const auto first = std::ranges::upper_bound(model.kinks, now);
  const double reach =
      unsized() && first != model.kinks.end() ? std::min(2 * (*first - now), bench_.end - now) : horizon;
  if (reach != horizon) look(reach);
  // Otherwise what comes later only keeps its own far tail from being taken for a jump.
  constexpr double tail_share = 1e-7;
  constexpr int later_looks = 6;
  const double left = bench_.end - now;
  for (int j = first == model.kinks.end() ? 1 : 0; j <= later_looks; ++j) {
    const double ahead = j == 0 ? std::min(*first - now, left) : left * j / later_looks;
    if (ahead > reach) pilot(shortest_pulse * ahead, ahead, tail_share);
  }
  const std::ptrdiff_t count = std::upper_bound(first, model.kinks.end(), now + reach) - first;
  for (std::ptrdiff_t j = 0; j < count; j += 1 + count / most_kinks) look(first[j] - now);
}

/// The thinnest layer that the step can make in an interval, or 0 if that is not known.
double InitialStep::layer_width(std::size_t interval) const {
  const Collocation& collocation = bench_.collocation;
  double thinnest = HUGE_VAL;
  for (int u = 0; u < collocation.model().size(); ++u) {
    const int order = collocation.model().unknowns[u].order;
    if (order == 0 || !evolving_[u]) continue;
    const auto terms = principal(collocation.model(), u);
    if (!terms) return 0;
    const double speed =
        collocation.jacobian(terms->top)[interval] / collocation.jacobian(terms->rate)[interval];
    thinnest = std::min(thinnest, std::pow(std::abs(speed) / stage_.alpha, 1.0 / order));
  }
  return std::isfinite(thinnest) ? thinnest : 0;
}

// A layer far thinner than its interval would take many passes to find, while the mesh grew all around it.
// But it can only be where the data may jump, so the mesh is graded down to those places at once.
bool InitialStep::grade() {
  constexpr double ratio = 3;
  constexpr double thinnest = 1e-14;  // Of the domain.
  constexpr std::size_t most_places = 100;
  const Model& model = bench_.collocation.model();
  const auto& mesh = bench_.history.mesh();
  const double length = mesh.back() - mesh.front();
  const Piecewise& level = bench_.history[0].level->pieces;
  const auto suspect = [&](std::size_t point) {
    const double x = mesh[point];
    if (point == 0 || point + 1 == mesh.size() || std::ranges::binary_search(model.breaks, x, {}, &Break::x))
      return true;
    if (!std::ranges::binary_search(model.hints, x)) return false;
    for (int u = 0; u < model.size(); ++u) {
      const double jump = std::abs(level.value(u, x) - level.value(u, x, 0, Side::before));
      if (jump > tolerance_ * bench_.collocation.measure.scales[u]) return true;
    }
    return model.hints.size() <= most_places;
  };
  std::vector<double> graded = mesh;
  for (std::size_t i = 0; i + 1 < mesh.size(); ++i) {
    for (const std::size_t point : {i, i + 1}) {
      if (adapter_.errors()[i] <= layer_error || !suspect(point)) continue;
      const double least =
          std::max({4 * least_width(mesh[point], length), thinnest * length, layer_width(i) / ratio});
      double away = (mesh[i + 1] - mesh[i]) / ratio;
      while (away > least)
        graded.push_back(mesh[point] + (point == i ? 1 : -1) * std::exchange(away, away / ratio));
    }
  }
  if (graded.size() == mesh.size()) return false;
  std::ranges::sort(graded);
  bench_.history.set_lines(graded);
  return true;
}

bool InitialStep::solve_resolved(double step) {
  constexpr int most_passes = 24;

  // Each mesh is solved on before it is used, so it may be as bold as the estimate suggests.
  constexpr double bold_widening = 1e3;
  constexpr int most_trims = 4;
  bool fresh = true;
  for (int pass = 0, trims = 0; pass < most_passes; ++pass) {
    if (!solve(step)) return false;
    double error = adapter_.estimate(bench_.next.level->pieces, bench_.corrector.allowances());
    if (error > layer_error && pass % 4 == 0) {
      bench_.corrector.respect_rounding(stage_, bench_.next);
      error = adapter_.estimate(bench_.next.level->pieces, bench_.corrector.allowances());
    }
    const auto& mesh = bench_.collocation.mesh();
    if (error <= 1 && (fresh || ++trims > most_trims || !adapter_.wasteful(mesh, bold_widening))) return true;
    rough_ = !mended_;
    if (fresh && !mended_ && grade()) {
      fresh = false;
    } else {
      bench_.history.set_lines(adapter_.better(mesh, fresh ? 2 : bold_widening));
    }
  }
  // What is left is a singularity that no mesh resolves. The steps that follow will smooth it, or fail.
  return solve(step);
}

/// Of the unknowns that evolve, as a share of their scales.
double InitialStep::largest_change() const {
  const Collocation& collocation = bench_.collocation;
  double largest = 0;
  for (int u = 0; u < std::ssize(evolving_); ++u) {
    if (!evolving_[u]) continue;
    const double apart =
        collocation.distance(bench_.next.samples.data(), bench_.history[0].samples.data(), u);
    largest = std::max(largest, apart * collocation.measure.tolerances[u]);
  }
  return largest;
}

double InitialStep::mean_change() const {
  const Collocation& collocation = bench_.collocation;
  const Blocks& blocks = collocation.blocks();
  const double* now = bench_.next.samples.data();
  const double* before = bench_.history[0].samples.data();
  const double length = collocation.mesh().back() - collocation.mesh().front();
  double largest = 0;
  for (int u = 0; u < std::ssize(evolving_); ++u) {
    if (!evolving_[u] || collocation.measure.scales[u] == 0) continue;
    double mean = u < collocation.model().size()
                      ? 0
                      : collocation.distance(now, before, u) * collocation.measure.tolerances[u];
    for (int q = 0; u < collocation.model().size() && q < collocation.points(); ++q) {
      std::size_t p = collocation.row(u) + static_cast<std::size_t>(q) * blocks.stride();
      const double weight = blocks.shape().weights[q] / length / collocation.measure.scales[u];
      for (int i = 0; i < blocks.intervals(); ++i, ++p)
        mean += weight * blocks.half(i) * std::abs(now[p] - before[p]);
    }
    largest = std::max(largest, mean);
  }
  return largest;
}

bool InitialStep::take(double horizon, double limit) {
  constexpr int most_tries = 30;
  Corrector& corrector = bench_.corrector;
  bench_.history.set_lines(bench_.history.mesh());
  // Hints mark the initial data, so only the first opening of a run finds them on its mesh.
  const auto on_mesh = [&](double x) { return std::ranges::binary_search(bench_.history.mesh(), x); };
  adapter_.keep_hints(std::ranges::all_of(adapter_.hinted(), on_mesh) && !mended_);
  rough_ = false;
  bool piloted = mended_;
  bool lengthened = false;
  double step = std::min(mended_ ? smooth_step_ : step_share * tolerance_ * horizon, limit / 1e3);
  const double allowed = mended_ ? 2 * tolerance_ : change_share * std::sqrt(tolerance_);
  for (int tries = 0; tries < most_tries; ++tries) {
    if (!piloted && (tries > (lengthened ? 1 : 0) || unsized())) {
      find_floors(horizon, limit);
      piloted = true;
    }
    if (!solve_resolved(step)) {
      if (corrector.flaw && tries > 3) break;
      step /= 16;
      continue;
    }
    const double largest = largest_change();
    const double change = rough_ ? mean_change() : largest;
    const double least = std::max(least_share * horizon, 1e-13 * bench_.history.now());
    if (change > allowed && step > least) {
      if (tries == 1) corrector.respect_rounding(stage_, bench_.next);
      step = std::max(least, step * std::max(1e-4, std::pow(allowed / change / 2, rough_ ? 2 : 1)));
      continue;
    }
    // Rounding spoils the rate of a step that changes next to nothing, and the steps after it must grow from
    // it.
    const double longer = std::min({step * tolerance_ / (2 * largest), horizon / 1e3, limit / 4});
    if (tries == 0 && !rough_ && !mended_ && longer > 1e3 * step) {
      step = longer;
      lengthened = true;
      continue;
    }
    adapter_.keep_hints(false);
    const bool all_evolve = std::ranges::all_of(evolving_, std::identity());
    const bool fit = mended_ || (all_evolve && largest <= 2 * tolerance_ && !rough_);
    smooth_step_ = step * std::min(1.0, tolerance_ / largest);
    mended_ = !fit;
    return fit;
  }
  throw GaveUp{GaveUp::Reason::no_convergence};
}

}  // namespace dynacol::detail
