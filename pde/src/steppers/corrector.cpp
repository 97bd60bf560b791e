#include "corrector.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace dynacol::detail {
namespace {

/// What Newton's method may leave undone, in units of the tolerance.
constexpr double newton_share = 0.2;
/// An estimate of the convergence is trusted less by this factor at each use, so that it is measured again.
constexpr double ageing = 1.5;
/// An iteration that gains less than this has a poor Jacobian.
constexpr double slow_rate = 0.25;

}  // namespace

Corrector::Corrector(Collocation& collocation, LevelHistory& history)
    : reached(collocation.measure.scales.size()),
      floors(collocation.measure.scales),
      collocation_(collocation),
      history_(history),
      evolving_(evolving(collocation.model())),
      velocities_(velocities(collocation.model())),
      magnitudes_(floors.size()) {
  const Model& model = collocation.model();
  linear_ = model.equations->shape().linear && (!model.conditions || model.conditions->shape().linear);
}

void Corrector::set_scales(const double* samples) {
  for (int i = 0; i < std::ssize(floors); ++i) {
    const double size = samples != nullptr ? collocation_.magnitude(samples, i) : 0;
    magnitudes_[i] = std::isfinite(size) ? size : 0;
    collocation_.measure.scales[i] = std::max({reached[i], floors[i], magnitudes_[i]});
  }
}

void Corrector::accept() {
  for (std::size_t i = 0; i < reached.size(); ++i) reached[i] = std::max(reached[i], magnitudes_[i]);
}

void Corrector::set_stage(const Stage& stage, Sampled& next) {
  history_.aim(stage.t);
  collocation_.set_time(std::clamp(origin + stage.t, window.from, window.to), stage.alpha, stage.past);
  before_.fit(collocation_.size());
  next.level->t = stage.t;
  alpha_ = stage.alpha;
  flaw.reset();
}

/// One iteration. The iterate before it is left in `before_`.
double Corrector::step(Sampled& next, bool fresh) {
  iterated_lines_ = history_.changes();
  std::swap(next.samples, before_);
  if (fresh) {
    collocation_.linearize(before_.data());
  } else {
    collocation_.evaluate(before_.data());
  }
  collocation_.solve(before_.data(), next.samples.fit(collocation_.size()), next.level->pieces);
  set_scales(latest_ = next.samples.data());
  const double change = collocation_.distance(next.samples.data(), before_.data());
  if (std::isinf(change)) flaw = collocation_.flaw();
  return change;
}

double Corrector::iterate(const Stage& stage, Sampled& next) {
  set_stage(stage, next);
  factored_lines_ = -1;
  return step(next, true);
}

// An unknown that does not evolve has no memory. On new lines it jumps by the error in space, however short
// the step, so it counts for less while the history has levels from the old ones.
bool Corrector::forgiving() const {
  return !history_[history_.known() - 1].on_lines && std::ranges::find(evolving_, false) != evolving_.end();
}

/// The size of a velocity, for each unit of frequency, that goes with the scale of what it moves. One that is
/// the user's own unknown is held more tightly than a hidden one.
double Corrector::swing(const Velocity& velocity) const {
  constexpr double if_wanted = 0.1;
  constexpr double if_hidden = 20;
  const Model& model = collocation_.model();
  const double ratio =
      std::abs(collocation_.jacobian(velocity.rate)[0] / collocation_.jacobian(velocity.value)[0]);
  const bool hidden = velocity.unknown >= model.size() - model.hidden;
  return std::isfinite(ratio)
             ? (hidden ? if_hidden : if_wanted) * ratio * collocation_.measure.scales[velocity.of]
             : 0;
}

std::span<const Allowance> Corrector::allowances() {
  allowances_.clear();
  for (const Velocity& velocity : velocities_) {
    const auto at = [&](int entry) { return collocation_.jacobian(entry)[0]; };
    // A wave of one radian in an interval of width h has this frequency over h^(order / 2).
    const double speed = std::sqrt(
        std::abs(at(velocity.stiffness) * at(velocity.value) / (at(velocity.inertia) * at(velocity.rate))));
    const double power = collocation_.model().unknowns[velocity.of].order / 2.0;
    if (std::isfinite(speed)) allowances_.push_back({velocity.unknown, swing(velocity) * speed, power});
  }
  return allowances_;
}

double Corrector::miss(const double* solution, const double* expected) const {
  constexpr double forgiven = 30;
  const double share = forgiving() ? 1 / forgiven : 1;
  double largest = 0;
  for (int i = 0; i < std::ssize(evolving_); ++i) {
    double weight = evolving_[i] ? 1 : share;
    for (const Velocity& velocity : velocities_) {
      // Waves that limit a step turn by a tenth of a radian in it, or more; alpha is some 4 over the step.
      constexpr double slowest = 1.0 / 40;
      const double scale = collocation_.measure.scales[i] + std::numeric_limits<double>::min();
      if (velocity.unknown == i) weight = scale / (scale + swing(velocity) * slowest * alpha_);
    }
    largest = std::max(largest, collocation_.distance(solution, expected, i) * weight);
  }
  return largest;
}

bool Corrector::solve(const Stage& stage, Sampled& next) {
  constexpr int most_iterations = 4;
  // A change this small is so near the solution that it says nothing of how fast the iteration converges.
  constexpr double least_rate = 1e-5;
  set_stage(stage, next);
  constexpr double rounding = 1e-9;
  bool fresh = std::abs(stage.alpha - factored_alpha()) > rounding * stage.alpha;
  curvature_ = std::min(1.0, ageing * curvature_ + least_rate * least_rate);
  if (!fresh) staleness_ = std::min(1.0, ageing * staleness_ + least_rate);
  double change = from_guess_ = step(next, fresh);
  double rate = fresh ? (linear_ ? 0 : curvature_ * change) : staleness_;
  int iterations = 1;
  for (; std::isfinite(change) && change * std::min(rate, 1.0) >= newton_share; ++iterations) {
    if (iterations == most_iterations || (iterations > 1 && rate > 2)) {
      change = std::numeric_limits<double>::infinity();
      break;
    }
    if (iterations == 1) std::swap(guess_, before_);
    const bool refresh = iterations > 1 && rate > slow_rate;
    const double previous = std::exchange(change, step(next, refresh));
    rate = change / previous;
    if (iterations == 1) (fresh ? curvature_ : staleness_) = fresh ? rate / previous : rate;
    fresh = fresh || refresh;
  }
  if (std::isfinite(change) && (iterations > 1 || forgiving() || !velocities_.empty())) {
    from_guess_ = miss(next.samples.data(), (iterations > 1 ? guess_ : before_).data());
  }
  // Factors that took three iterations have cost more than new ones would.
  factored_lines_ = std::isfinite(change) && (fresh || iterations < 3) ? history_.changes() : -1;
  factored_alpha_ = stage.alpha;
  return std::isfinite(change);
}

bool Corrector::solve_patiently(const Stage& stage, Sampled& next) {
  constexpr int most_iterations = 40;
  constexpr double least_damping = 1e-4;
  const std::size_t size = collocation_.size();
  double damping = 1;
  for (int i = 0; i < most_iterations; ++i) {
    const double change = iterate(stage, next);
    if (!std::isfinite(change)) return false;
    if (linear_ || change < newton_share) return true;
    // The natural monotonicity test: with the same Jacobian, the next correction must be smaller.
    std::swap(next.samples, guess_);
    next.samples.fit(size);
    trial_.fit(size);
    const std::array<const double*, 2> ends = {before_.data(), guess_.data()};
    damping = std::min(1.0, 4 * damping);
    while (true) {
      if (damping < least_damping) return false;
      const std::array weights = {1 - damping, damping};
      collocation_.kernels().combine(next.samples.data(), size, weights.data(), ends.data(), 2);
      collocation_.evaluate(next.samples.data());
      collocation_.solve(next.samples.data(), trial_.data(), next.level->pieces);
      const double after = collocation_.distance(trial_.data(), next.samples.data());
      if (damping == 1 && after < newton_share) {
        std::swap(next.samples, trial_);
        set_scales(next.samples.data());
        return true;
      }
      if (after < change) break;
      if (std::isinf(after)) flaw = collocation_.flaw();
      damping /= 4;
    }
  }
  return false;
}

std::optional<int> Corrector::respect_rounding(const Stage& stage, Sampled& next) {
  // Error estimates are sums of several levels with weights up to 20, and a tenth of the tolerance is aimed
  // at.
  constexpr double margin = 200;
  constexpr double epsilon = std::numeric_limits<double>::epsilon();
  const std::size_t size = collocation_.size();
  const double* solution = next.samples.data();
  Piecewise pieces;
  set_stage(stage, next);
  factored_lines_ = -1;
  collocation_.linearize(solution);
  collocation_.solve(solution, guess_.fit(size), pieces);
  // Each term of an equation is off by a rounding error, of one sign or the other.
  const Shape& shape = collocation_.model().equations->shape();
  std::uint32_t random = 1;
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const auto [equation, input] = shape.entries[e];
    const Input& what = shape.inputs[input];
    // A derivative of a constant is zero but for rounding errors the size of the constant's.
    const bool field = what.kind == Input::Kind::field;
    const double* value = field ? solution + collocation_.row(what.index) : collocation_.input(input);
    for (std::size_t p = 0; p < collocation_.row_size(); ++p) {
      const double half = collocation_.blocks().half(static_cast<int>(p % collocation_.blocks().stride()));
      const double unit = field ? (what.dt ? stage.alpha : 1) * (what.dx > 0 ? 1 / half : 1) : 1;
      random = random * 1664525U + 1013904223U;
      const double term =
          std::abs(collocation_.input(input)[p]) + (what.dx <= 1 ? std::abs(value[p]) * unit : 0);
      collocation_.residual(equation)[p] +=
          (random >> 31 != 0 ? epsilon : -epsilon) * collocation_.jacobian(e)[p] * term;
    }
  }
  collocation_.solve(solution, trial_.fit(size), pieces);
  const std::array weights = {1.0, -1.0};
  const std::array<const double*, 2> both = {trial_.data(), guess_.data()};
  collocation_.kernels().combine(trial_.data(), size, weights.data(), both.data(), 2);
  std::optional<int> overruled;
  for (int i = 0; i < std::ssize(floors); ++i) {
    const double noise = collocation_.magnitude(trial_.data(), i);
    const double floor = margin * noise / collocation_.measure.tolerances[i];
    if (!std::isfinite(floor) || floor <= floors[i]) continue;
    floors[i] = floor;
    if (reached[i] > margin * margin * noise && floor > 10 * reached[i]) overruled = i;
  }
  set_scales(solution);
  return overruled;
}

Culprit Corrector::culprit() const {
  const double* now = latest_;
  Culprit found;
  double worst = -1;
  for (int i = 0; i < std::ssize(floors); ++i) {
    const double change = collocation_.distance(now, before_.data(), i);
    if (change > worst) worst = change, found.which = i;
  }
  if (found.which >= collocation_.model().size()) return found;
  worst = -1;
  for (std::size_t p = 0, first = collocation_.row(found.which); p < collocation_.row_size(); ++p) {
    const double change = std::abs(now[first + p] - before_.data()[first + p]);
    if (change > worst) worst = change, found.x = collocation_.x()[p];
  }
  return found;
}

}  // namespace dynacol::detail
