#include "newton.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace dynacol::detail {
namespace {

/// Corrections that shrink by less than this prove nothing: exp(u) gives 1/e, however far the root is.
constexpr double sure_contraction = 0.25;
/// Below this contraction another solve with the old Jacobian gains more, for its cost, than a new one.
constexpr double chord_contraction = 0.03;
/// A relative correction this small leaves nothing but its square, or rounding.
constexpr double negligible = 1e-9;
/// A relative correction that does not shrink is taken for rounding up to this size.
constexpr double largest_noise = 1e-6;
/// An unknown that has shrunk by this factor is taken for zero, which it would only approach for ever.
constexpr double vanished = 1e-12;

bool is_linear(const Model& model) {
  return model.equations->shape().linear && (!model.conditions || model.conditions->shape().linear);
}

}  // namespace

Newton::Newton(std::shared_ptr<const Model> model, int points, double tolerance, Statistics& statistics)
    : system(std::move(model), points, tolerance, statistics),
      least_scales(system.measure.scales),
      linear_(is_linear(system.model())) {}

void Newton::begin(std::span<const double> mesh, const Piecewise& start) {
  system.set_mesh(mesh);
  linearized_ = false;
  for (Buffer* buffer : {&iterate_, &next_, &trial_, &simplified_}) buffer->fit(system.size());
  if (linear_) {
    // From zero, the right side suffers no cancellation.
    std::fill_n(iterate_.data(), system.size(), 0.0);
  } else {
    system.sample(start, iterate_.data());
    set_scales(iterate_.data(), nullptr);
    first_sizes_ = system.measure.scales;
  }
}

void Newton::linearize() {
  if (!linearized_) system.linearize(iterate_.data());
  linearized_ = true;
}

void Newton::set_scales(const double* a, const double* b) {
  system.measure.scales = least_scales;
  system.raise_scales(a);
  if (b != nullptr) system.raise_scales(b);
}

// The root mean square of (a - b) + weight * (c - b), with each unknown's scale as its unit.
double Newton::length(const double* a, const double* b, const double* c, double weight) const {
  const int unknowns = system.model().size();
  double total = 0;
  for (int i = 0; i < std::ssize(least_scales); ++i) {
    const std::size_t first = i < unknowns ? system.row(i) : system.tail() + i - unknowns;
    const std::size_t count = i < unknowns ? system.row_size() : 1;
    const double unit = 1 / (system.measure.scales[i] + std::numeric_limits<double>::min());
    const auto square = [&](std::size_t p) {
      const double part = (a[p] - b[p] + weight * (c[p] - b[p])) * unit;
      return part * part;
    };
    std::array<double, batch_multiple> sums = {count == 1 ? square(first) : 0};
    for (std::size_t p = first; count > 1 && p < first + count; p += batch_multiple) {
      for (int lane = 0; lane < batch_multiple; ++lane) sums[lane] += square(p + lane);
    }
    for (const double sum : sums) total += sum / static_cast<double>(count);
  }
  return std::sqrt(total);
}

bool Newton::is_noise(double correction) const {
  return correction * std::ranges::min(system.measure.tolerances) < largest_noise;
}

void Newton::clear_vanished() {
  const int unknowns = system.model().size();
  for (int i = 0; i < std::ssize(first_sizes_); ++i) {
    if (system.measure.scales[i] >= vanished * first_sizes_[i]) continue;
    first_sizes_[i] = 0;
    if (i >= unknowns) {
      iterate_.data()[system.tail() + i - unknowns] = 0;
      continue;
    }
    std::fill_n(iterate_.data() + system.row(i),
                system.blocks().shape().unknown[i].sampled * system.row_size(), 0.0);
  }
  for (int g = 0; g < std::ssize(system.pattern().globals); ++g) {
    const Input& what = system.pattern().globals[g].what;
    if (what.kind == Input::Kind::point && system.magnitude(iterate_.data(), what.index) == 0) {
      iterate_.data()[system.tail() + g] = 0;
    }
  }
}

Verdict Newton::solve_linear() {
  linearize();
  system.solve(iterate_.data(), next_.data(), pieces);
  set_scales(next_.data(), nullptr);
  if (std::isfinite(system.distance(next_.data(), iterate_.data()))) return Verdict::converged;
  return system.flaw() ? Verdict::undefined : Verdict::singular;
}

// On entry the trial has been taken, and `simplified_` is its successor.
bool Newton::finish_with_same_jacobian(double contraction, double goal) {
  for (double before = 0; true;) {
    std::swap(iterate_, trial_);
    std::swap(next_, simplified_);
    set_scales(next_.data(), nullptr);
    const double correction = system.distance(next_.data(), iterate_.data());
    // With an old Jacobian, the next contraction is twice the first.
    contraction = before > 0 ? correction / before : 2 * contraction;
    if (contraction <= 2 * sure_contraction && correction * contraction <= goal / 2) return true;
    if (!(contraction <= 2 * chord_contraction) || correction * std::pow(contraction, 3) > goal) {
      if (contraction <= 2 * sure_contraction) std::swap(iterate_, next_);
      return false;
    }
    before = correction;
    std::swap(trial_, next_);
    system.evaluate(trial_.data());
    system.solve(trial_.data(), simplified_.data(), pieces);
  }
}

Newton::Step Newton::step(double correction, double goal, double least_damping) {
  const double full = length(next_.data(), iterate_.data(), iterate_.data(), 0);
  for (bool cut = false; damping_ >= least_damping; cut = true) {
    const std::array weights = {1 - damping_, damping_};
    const std::array<const double*, 2> ends = {iterate_.data(), next_.data()};
    system.kernels().combine(trial_.data(), system.size(), weights.data(), ends.data(), 2);
    system.evaluate(trial_.data());
    system.solve(trial_.data(), simplified_.data(), pieces);
    const double contraction = length(simplified_.data(), trial_.data(), trial_.data(), 0) / full;
    if (first_contraction_ == 0) first_contraction_ = std::isnan(contraction) ? 1 : contraction;
    if (damping_ == 1 && contraction <= sure_contraction) {
      return finish_with_same_jacobian(contraction, goal) ? Step::converged : Step::taken;
    }
    if (damping_ == 1 && contraction > 2 * sure_contraction && std::isfinite(contraction) &&
        is_noise(correction)) {
      noise_ = std::max(correction, system.distance(simplified_.data(), trial_.data()));
      std::swap(iterate_, trial_);
      std::swap(next_, simplified_);
      set_scales(next_.data(), nullptr);
      return Step::converged;
    }
    // Were the model linear, `simplified_` would be `next_`. Their distance gives the best damping.
    const double bend = length(simplified_.data(), next_.data(), next_.data(), 0);
    const double best = full * damping_ * damping_ / (2 * bend);
    if (contraction < 1 - damping_ / 4) {
      std::swap(iterate_, trial_);
      // The Jacobian is about to be renewed, so the next step may be bolder than this one should have been.
      damping_ = std::min(1.0, std::max(damping_, cut ? 2 * best : 4 * best));
      return Step::taken;
    }
    damping_ = std::isfinite(bend) ? std::clamp(best, damping_ / 10, damping_ / 2) : damping_ / 4;
  }
  return Step::refused;
}

Verdict Newton::converge(double goal, Effort effort) {
  noise_ = first_contraction_ = 0;
  if (linear_) return solve_linear();
  damping_ = 1;
  for (int iteration = 0; iteration < effort.iterations; ++iteration) {
    if (iteration > 0) {
      set_scales(iterate_.data(), nullptr);
      clear_vanished();
    }
    linearize();
    linearized_ = false;
    system.solve(iterate_.data(), next_.data(), pieces);
    set_scales(next_.data(), iterate_.data());
    const double correction = system.distance(next_.data(), iterate_.data());
    if (!std::isfinite(correction)) {
      if (iteration > 0) break;
      return system.flaw() ? Verdict::undefined : Verdict::singular;
    }
    const double relative = correction * std::ranges::max(system.measure.tolerances);
    if (relative <= negligible || (effort.trusting && relative <= largest_noise && correction <= 1)) {
      return Verdict::converged;
    }
    const Step result = step(correction, goal, effort.least_damping);
    if (result == Step::converged) return Verdict::converged;
    if (result == Step::refused) break;
  }
  return Verdict::diverged;
}

// The disturbance is smooth and keeps its sign, as the rounding of a coefficient does; it is lopsided, so
// that no symmetry hides it. An unknown that is zero counts as 1.
void Newton::disturb() {
  const Model& model = system.model();
  const Shape& shape = model.equations->shape();
  const std::size_t size = system.row_size();
  const double* x = system.x();
  const double slope = 1 / (model.domain.to - model.domain.from);
  const double offset = 0.5 - model.domain.from * slope;
  const bool all_zero = std::ranges::max(system.measure.scales) == 0;
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const Input& input = shape.inputs[shape.entries[e].input];
    if (shape.entries[e].output >= model.size() || input.kind != Input::Kind::field) continue;
    double* residual = system.residual(shape.entries[e].output);
    const double* coefficient = system.jacobian(e);
    const double* value = next_.data() + system.row(input.index, input.dx);
    const double least = all_zero ? std::pow(slope, input.dx) : 0;
    for (std::size_t p = 0; p < size; ++p) {
      residual[p] += (offset + slope * x[p]) * std::abs(coefficient[p]) * (std::abs(value[p]) + least);
    }
  }
}

const std::vector<double>& Newton::response() {
  disturb();
  system.solve(iterate_.data(), trial_.data(), spare_);
  const std::array weights = {1.0, -1.0};
  const std::array<const double*, 2> ends = {trial_.data(), next_.data()};
  system.kernels().combine(simplified_.data(), system.size(), weights.data(), ends.data(), 2);
  response_.resize(least_scales.size());
  for (int i = 0; i < std::ssize(response_); ++i) response_[i] = system.magnitude(simplified_.data(), i);
  return response_;
}

}  // namespace dynacol::detail
