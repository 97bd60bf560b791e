// Error-oriented damped Newton method (Deuflhard, Newton Methods for Nonlinear Problems, 2004, section 3.3).
// A step is good if the simplified correction after it, from the same Jacobian, is shorter than the
// correction itself. That test does not depend on how the equations are scaled.

#include <dynacol/bvp/detail/newton.hpp>

#include <array>
#include <cmath>
#include <limits>
#include <numeric>

namespace dynacol::detail {
namespace {

/// A ratio of corrections above this does not imply convergence: for exp(u) = 0 it is 1/e, with no root.
constexpr double sure_contraction = 0.25;
/// A relative correction this small leaves nothing but its square, or rounding.
constexpr double negligible = 1e-9;

/// Whether the error left is below the goal, after a correction that is `contraction` times the one before.
bool reached_goal(const NewtonPolicy& policy, double correction, double contraction) {
  if (policy.near) return correction * (policy.contraction ? std::min(contraction, 1.0) : 1) < policy.goal;
  // With the same Jacobian the next ratio is about twice this one, so the corrections to come add up to at
  // most 4 * contraction times this one.
  return contraction <= sure_contraction && 4 * contraction * correction <= policy.goal;
}

}  // namespace

Newton::Newton(Collocation& collocation)
    : system(collocation),
      least_scales(system.measure.scales),
      floors_(least_scales.size()),
      sizes_(least_scales.size()) {}

void Newton::set_scales(const double* samples) {
  for (int i = 0; i < std::ssize(sizes_); ++i) {
    const double size = samples != nullptr ? system.magnitude(samples, i) : 0;
    sizes_[i] = std::isfinite(size) ? size : 0;
    system.measure.scales[i] = std::max({least_scales[i], floors_[i], sizes_[i]});
  }
}

// The root mean square of a - b, with each unknown's scale as its unit. One whose scale is still 0 is left
// out: its first value that is not zero is no sign of divergence.
double Newton::length(const double* a, const double* b) const {
  const int unknowns = system.model().size();
  std::array<double, batch_multiple> sums = {};
  double scalars = 0;
  for (int i = 0; i < std::ssize(sizes_); ++i) {
    const double scale = system.measure.scales[i];
    const double unit = scale >= std::numeric_limits<double>::min() ? 1 / scale : 0;
    const auto square = [&](std::size_t p) { return (a[p] - b[p]) * unit * ((a[p] - b[p]) * unit); };
    if (i >= unknowns) {
      scalars += square(system.tail() + i - unknowns);
      continue;
    }
    for (std::size_t p = system.row(i); p < system.row(i) + system.row_size(); p += batch_multiple) {
      for (int lane = 0; lane < batch_multiple; ++lane) sums[lane] += square(p + lane);
    }
  }
  return std::sqrt(std::reduce(sums.begin(), sums.end()) / static_cast<double>(system.row_size()) + scalars);
}

bool Newton::partly_converged() const {
  for (int i = 0; i < std::ssize(floors_); ++i) {
    const double change = system.distance(latest_, from_, i) * system.measure.tolerances[i];
    if (change <= negligible && system.measure.scales[i] > 0) return true;
  }
  return false;
}

// Whether rounding explains a correction that did not shrink.
bool Newton::is_noise(double correction) {
  if (correction * std::ranges::min(system.measure.tolerances) <= negligible) return true;
  if (correction > 1) return false;
  const std::vector<double> errors = rounding_errors({.idle_terms = true});
  for (int i = 0; i < std::ssize(errors); ++i) {
    const double change = system.distance(latest_, from_, i) * system.measure.tolerances[i];
    if (change * system.measure.scales[i] > errors[i]) return false;
  }
  return true;
}

// Makes these samples the point that the next correction starts from.
void Newton::advance(Buffer& iterate) {
  std::swap(iterate_, iterate);
  from_ = iterate_.data();
}

// Solves with the residuals at `from_`, and returns the size of the correction.
double Newton::correct(Buffer& next, Piecewise& pieces) {
  disturbed_ = false;
  system.solve(from_, next.fit(system.size()), pieces);
  set_scales(latest_ = next.data());
  const double correction = system.distance(latest_, from_);
  if (std::isinf(correction) && system.flaw()) record.flaw = system.flaw();
  return correction;
}

// On entry `next` is the iterate plus its correction. A step that is taken leaves `from_` at its end.
Newton::Step Newton::damped_step(const NewtonPolicy& policy, double correction, Buffer& next,
                                 Piecewise& pieces) {
  if (from_ == iterate_.data()) std::swap(base_, iterate_);
  const std::array ends = {from_, latest_};
  std::swap(target_, next);
  while (damping_ >= policy.least_damping) {
    from_ = ends[1];
    if (damping_ < 1) {
      const std::array weights = {1 - damping_, damping_};
      system.kernels().combine(trial_.fit(system.size()), system.size(), weights.data(), ends.data(), 2);
      advance(trial_);
    }
    system.evaluate(from_);
    const double simplified = correct(next, pieces);
    if (damping_ == 1) {
      if (ends[0] == guess_.data()) record.second = simplified;
      const double ratio = simplified / correction;
      if (reached_goal(policy, simplified, ratio)) return Step::converged;
      // Where one more correction should do, it is made with the same factors.
      if (reached_goal(policy, 2 * ratio * simplified, 2 * ratio)) {
        advance(next);
        system.evaluate(from_);
        const double third = correct(next, pieces);
        return reached_goal(policy, third, third / simplified) ? Step::converged : Step::taken;
      }
    }
    set_scales(ends[0]);
    system.raise_scales(ends[1]);
    const double full = length(ends[1], ends[0]);
    const double contraction = length(latest_, from_) / full;
    if (damping_ == 1 && contraction > 2 * sure_contraction && !policy.near && is_noise(simplified)) {
      record.noise = std::max(correction, simplified);
      set_scales(latest_);
      return Step::converged;
    }
    // Were the model linear, the simplified correction would end where the full one did. How far it misses
    // gives the best damping.
    const double bend = length(latest_, ends[1]);
    const double best = full * damping_ * damping_ / (2 * bend);
    if (contraction < 1 - damping_ / 4) {
      const bool contracted = damping_ == 1 && contraction <= sure_contraction;
      if (damping_ == 1) advance(target_);
      damping_ = std::clamp(2 * best, damping_, 1.0);
      return contracted ? Step::contracted : Step::taken;
    }
    damping_ = std::isfinite(bend) ? std::clamp(best, damping_ / 10, damping_ / 2) : damping_ / 4;
  }
  return Step::refused;
}

Newton::Verdict Newton::converge(const NewtonPolicy& policy, Buffer& samples, Piecewise& pieces) {
  std::swap(guess_, samples);
  from_ = guess_.data();
  record = {};
  damping_ = 1;
  for (int count = 0; count < policy.jacobians; ++count) {
    const Factors factors = count == 0 ? policy.factors : Factors::renewed;
    if (factors == Factors::old) system.evaluate(from_);
    if (factors == Factors::renewed) system.linearize(from_);
    double correction = correct(samples, pieces);
    if (count == 0 && std::isinf(correction)) return record.flaw ? Verdict::undefined : Verdict::singular;
    if (count == 0) record.first = correction;
    if (system.model().linear() && factors != Factors::old && std::isfinite(correction))
      return Verdict::converged;
    if (!policy.near) {
      if (floors_.size() > 1 && correction > 1 && partly_converged()) find_zeros();
      system.raise_scales(from_);
      correction = system.distance(latest_, from_);
    }
    if (std::isinf(correction)) break;
    const double expected =
        count > 0 ? 1 : policy.contraction.value_or(1) * (factors == Factors::old ? 1 : correction);
    const bool small = correction * std::ranges::max(system.measure.tolerances) <= negligible;
    if (policy.near ? reached_goal(policy, correction, expected) : small && correction <= policy.goal)
      return Verdict::converged;
    const Step step = policy.damped ? damped_step(policy, correction, samples, pieces) : Step::contracted;
    if (step == Step::converged) return Verdict::converged;
    if (step == Step::refused || count + 1 == policy.jacobians) break;
    if (step == Step::contracted) advance(samples);
    set_scales(from_);
  }
  return Verdict::diverged;
}

}  // namespace dynacol::detail
