#include "newton.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

namespace dynacol::detail {
namespace {

/// Corrections that shrink by less than this prove nothing: exp(u) gives 1/e, however far the root is.
constexpr double sure_contraction = 0.25;
/// Below this contraction another solve with the old Jacobian gains more, for its cost, than a new one.
constexpr double chord_contraction = 0.03;
/// A relative correction this small leaves nothing but its square, or rounding.
constexpr double negligible = 1e-9;
/// A relative correction that does not shrink may be rounding up to this size.
constexpr double largest_noise = 1e-4;
/// And if it grows by no more than this.
constexpr double wildest_noise = 30;
/// From a solution, a relative correction up to this size leaves too little to be worth a test.
constexpr double trusted = 1e-6;
/// An unknown that has shrunk by this factor is taken for zero, which it would only approach for ever.
constexpr double vanished = 1e-12;

/// Slopes need only be right enough for the next Jacobian...
constexpr double slope_goal = 0.01;
/// ...so they count this much in a correction's length.
constexpr double slope_weight = 0.1;

bool is_linear(const Model& model) {
  return model.equations->shape().linear && (!model.conditions || model.conditions->shape().linear);
}

}  // namespace

Newton::Newton(std::shared_ptr<const Model> model, int points, double tolerance, Statistics& statistics)
    : system(std::move(model), points, tolerance, statistics),
      linear_(is_linear(system.model())),
      least_scales_(system.measure.scales),
      floors_(least_scales_.size(), 0.0) {}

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
  for (std::size_t i = 0; i < floors_.size(); ++i)
    system.measure.scales[i] = std::max(least_scales_[i], floors_[i]);
  system.raise_scales(a);
  if (b != nullptr) system.raise_scales(b);
}

// A corner can be wrong in its slope, and so in its Jacobian, with next to no error in the values.
void Newton::set_slope_scales() {
  const Model& model = system.model();
  slope_scales_.assign(model.size(), 0.0);
  for (int u = 0; u < model.size(); ++u) {
    if (model.unknowns[u].order < 2 || system.blocks().shape().unknown[u].sampled < 2) continue;
    slope_scales_[u] =
        std::max(system.kernels().largest(iterate_.data() + system.row(u, 1), system.row_size()),
                 system.kernels().largest(next_.data() + system.row(u, 1), system.row_size())) +
        system.measure.scales[u] / (model.domain.to - model.domain.from);
  }
}

bool Newton::slopes_agree(const double* a, const double* b) const {
  for (int u = 0; u < std::ssize(slope_scales_); ++u) {
    if (slope_scales_[u] == 0) continue;
    const std::size_t row = system.row(u, 1);
    if (system.kernels().distance(a + row, b + row, system.row_size(), slope_scales_[u]) > slope_goal)
      return false;
  }
  return true;
}

// The root mean square of a - b, with each unknown's scale as its unit.
double Newton::length(const double* a, const double* b) const {
  const auto mean_square = [&](std::size_t first, double scale) {
    const double unit = 1 / (scale + std::numeric_limits<double>::min());
    std::array<double, batch_multiple> sums = {};
    for (std::size_t p = first; p < first + system.row_size(); p += batch_multiple) {
      for (int lane = 0; lane < batch_multiple; ++lane) {
        const double part = (a[p + lane] - b[p + lane]) * unit;
        sums[lane] += part * part;
      }
    }
    return std::accumulate(sums.begin(), sums.end(), 0.0) / static_cast<double>(system.row_size());
  };
  const auto& scales = system.measure.scales;
  const std::size_t unknowns = slope_scales_.size();
  double total = 0;
  for (int u = 0; u < static_cast<int>(unknowns); ++u) {
    total += mean_square(system.row(u), scales[u]);
    if (slope_scales_[u] > 0) total += mean_square(system.row(u, 1), slope_scales_[u] / slope_weight);
  }
  for (std::size_t i = unknowns, p = system.tail(); i < scales.size(); ++i, ++p) {
    total += a[p] == b[p] ? 0 : std::pow((a[p] - b[p]) / (scales[i] + std::numeric_limits<double>::min()), 2);
  }
  return std::sqrt(total);
}

bool Newton::partly_converged() const {
  for (int i = 0; i < std::ssize(floors_); ++i) {
    const double change = system.distance(next_.data(), iterate_.data(), i) * system.measure.tolerances[i];
    if (change <= negligible && system.measure.scales[i] > 0) return true;
  }
  return false;
}

// On entry a full step has been taken, though it did not shrink the correction.
bool Newton::ends_in_noise(double correction) {
  // The probe's disturbance is smooth, and may understate what rounding does by this much.
  constexpr double slack = 300;
  std::swap(iterate_, trial_);
  std::swap(next_, simplified_);
  set_scales(next_.data(), nullptr);
  correction = std::max(correction, system.distance(next_.data(), iterate_.data()));
  const double relative = correction * std::ranges::min(system.measure.tolerances);
  if (!slopes_agree(next_.data(), iterate_.data())) return false;
  if (relative > negligible &&
      relative > slack * std::numeric_limits<double>::epsilon() * condition({.idle_terms = true})) {
    return false;
  }
  noise_ = correction;
  return true;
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
    if (contraction <= 2 * sure_contraction && correction * contraction <= goal / 2 &&
        slopes_agree(next_.data(), iterate_.data()))
      return true;
    if (!(contraction <= 2 * chord_contraction) || correction == 0 ||
        correction * std::pow(contraction, 3) > goal) {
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
  const double full = length(next_.data(), iterate_.data());
  for (bool cut = false; damping_ >= least_damping; cut = true) {
    const std::array weights = {1 - damping_, damping_};
    const std::array<const double*, 2> ends = {iterate_.data(), next_.data()};
    system.kernels().combine(trial_.data(), system.size(), weights.data(), ends.data(), 2);
    system.evaluate(trial_.data());
    system.solve(trial_.data(), simplified_.data(), pieces);
    const double contraction = length(simplified_.data(), trial_.data()) / full;

    if (damping_ == 1 && contraction <= sure_contraction) {
      return finish_with_same_jacobian(contraction, goal) ? Step::converged : Step::taken;
    }
    const bool small = correction * std::ranges::min(system.measure.tolerances) < largest_noise;
    if (damping_ == 1 && small && contraction > 2 * sure_contraction && contraction < wildest_noise) {
      return ends_in_noise(correction) ? Step::converged : Step::taken;
    }
    // Were the model linear, `simplified_` would be `next_`. Their distance gives the best damping.
    const double bend = length(simplified_.data(), next_.data());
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
  noise_ = 0;
  disturbed_ = false;
  if (linear_) return solve_linear();
  damping_ = 1;
  for (int iteration = 0; iteration < effort.iterations; ++iteration) {
    if (iteration > 0) {
      set_scales(iterate_.data(), nullptr);
      clear_vanished();
    }
    linearize();
    linearized_ = disturbed_ = false;
    system.solve(iterate_.data(), next_.data(), pieces);
    set_scales(next_.data(), iterate_.data());
    if (floors_.size() > 1 && partly_converged() && system.distance(next_.data(), iterate_.data()) > 1) {
      find_zeros();
      set_scales(next_.data(), iterate_.data());
    }
    set_slope_scales();
    const double correction = system.distance(next_.data(), iterate_.data());
    if (!std::isfinite(correction)) {
      if (iteration > 0) break;
      return system.flaw() ? Verdict::undefined : Verdict::singular;
    }
    const double relative = correction * std::ranges::max(system.measure.tolerances);
    const bool small = relative <= negligible || (effort.trusting && relative <= trusted && correction <= 1);
    if (small && (correction <= goal || effort.trusting) && slopes_agree(next_.data(), iterate_.data()))
      return Verdict::converged;
    const Step result = step(correction, goal, effort.least_damping);
    if (result == Step::converged) return Verdict::converged;
    if (result == Step::refused) break;
  }
  return Verdict::diverged;
}

}  // namespace dynacol::detail
