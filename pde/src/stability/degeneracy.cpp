// Finds corners from the Jacobian, chooses the artificial diffusion there, and adds it in flux form.

#include "degeneracy.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "corrector/roles.hpp"
#include "symbol.hpp"

namespace dynacol::detail {
namespace {

/// The added diffusion is this many tolerances times that nearby, and as many times an undershoot's.
constexpr double margin = 10;
/// The rounded corner is then only some tolerances high. Unless the tolerance is tightened by this factor, it
/// stays half resolved, and its noise holds the steps to the time that it takes to pass its own width.
constexpr double resolving = 10;
/// A diffusion below this share of that nearby is zero but for rounding.
constexpr double zero = 1e-14;
/// A place's diffusion counts for e times less at each such share of the domain from it.
constexpr double reach = 0.01;
/// Behind a corner the diffusion grows about linearly. So many times what is within reach is then no less
/// than it becomes across the domain, and e is uniform around the corner, which keeps that a travelling wave.
constexpr double extrapolation = 5 / reach;

}  // namespace

Degeneracy::Degeneracy(Collocation& collocation, double duration, std::vector<std::string>& warnings)
    : collocation_(collocation), warnings_(warnings) {
  const Range domain = collocation.model().domain;
  unit_ = (domain.to - domain.from) * (domain.to - domain.from) / duration;
  if (collocation.model().equations->shape().linear) return;
  for (const LeadingTerms& terms : decoupled(collocation, {2}))
    diffusing_.push_back({.terms = terms, .tolerance = collocation.measure.tolerances[terms.unknown]});
  if (!diffusing_.empty()) collocation.amend = [this](bool jacobian) { amend(jacobian); };
}

/// Sets `largest`. False if the diffusion is nowhere small, or is negative by more than an undershoot.
bool Degeneracy::usable(Diffusing& unknown) {
  // A diffusion that is about uniform is looked at once in so many Jacobians.
  constexpr int rest = 12;
  if (--unknown.rest > 0) return false;
  const auto [low, high] = ratios(collocation_, unknown.terms);
  const double largest = unknown.largest = -low;
  const double least = -high;
  unknown.rest = least > largest / 2 ? rest : 0;
  return std::isfinite(largest - least) && largest >= 0 && least <= margin * unknown.tolerance * largest &&
         (smoothing_ || -least <= most_undershoot * largest);
}

/// Sets each interval's least diffusion, and at its ends that of the nearest Gauss points.
void Degeneracy::read_nodes(const LeadingTerms& terms) {
  const std::size_t intervals = collocation_.intervals();
  const double* top = collocation_.jacobian(terms.top);
  const double* rate = collocation_.jacobian(terms.rate);
  least_.assign(intervals, HUGE_VAL);
  nearby_.resize(2 * intervals);
  for (std::size_t first = 0; first < collocation_.row_size(); first += collocation_.blocks().stride()) {
    for (std::size_t i = 0; i < intervals; ++i) {
      const double diffusion = -top[first + i] / rate[first + i];
      least_[i] = std::min(least_[i], diffusion);
      nearby_[2 * i + (first > 0 ? 1 : 0)] = std::abs(diffusion);
    }
  }
}

/// Replaces values at the intervals' ends by their envelope, max over y of v(y) exp(-|x - y| / reach). It
/// does not cross a break, beyond which lies another material.
void Degeneracy::spread(std::vector<double>& values) const {
  const Model& model = collocation_.model();
  const auto& mesh = collocation_.mesh();
  const double length = reach * (model.domain.to - model.domain.from);
  const std::size_t size = values.size();
  // Between value j and the next.
  const auto kept = [&](std::size_t j) {
    if (j % 2 == 0) return std::exp((mesh[j / 2] - mesh[j / 2 + 1]) / length);
    if (j + 1 == size) return model.periodic ? 1.0 : 0.0;
    return std::ranges::binary_search(model.breaks, mesh[j / 2 + 1], {}, &Break::x) ? 0.0 : 1.0;
  };
  for (int lap = model.periodic ? 2 : 1; lap > 0; --lap) {
    for (std::size_t j = 0; j < size; ++j)
      values[(j + 1) % size] = std::max(values[(j + 1) % size], kept(j) * values[j]);
    for (std::size_t j = size; j-- > 0;) values[j] = std::max(values[j], kept(j) * values[(j + 1) % size]);
  }
}

void Degeneracy::choose(Diffusing& unknown) {
  const double before = std::exchange(unknown.peak, 0);
  if (!usable(unknown)) return;
  read_nodes(unknown.terms);
  spread(nearby_);
  // With no diffusion anywhere yet, nothing would enter from the ends. This much spreads over a few
  // tolerances.
  const double seed = margin * unknown.tolerance * unknown.tolerance * unit_;
  // A corner that has been rounded stays one until its own diffusion is above what is added.
  const double small = before > 0 || unknown.has_had_corner ? margin * unknown.tolerance
                       : suspicious_                        ? unknown.tolerance
                                                            : zero;
  double around = -1;  // The most diffusion near any corner.
  double undershoot = 0;
  double need = 0;
  for (double& nearby : nearby_) nearby = std::min(extrapolation * nearby, unknown.largest);
  for (std::size_t i = 0; i < least_.size(); ++i) {
    const double nearby = std::min(nearby_[2 * i], nearby_[2 * i + 1]);
    if (least_[i] > small * nearby) continue;
    around = std::max(around, nearby);
    undershoot = std::max(undershoot, -least_[i]);
    need = std::max(need, margin * unknown.tolerance * nearby - std::max(least_[i], 0.0));
  }
  if (around < 0) return;
  if (smoothing_) {
    // More than is needed, so that it need not change from one iteration of Newton's method to the next.
    need = std::max(around, 2 * undershoot);
    need = before < need || (need > 0 && before > 16 * need) ? 4 * need : before;
  } else {
    need = std::max(need, margin * undershoot);
  }
  unknown.peak = std::max(need, seed);
  unknown.added.assign(least_.size() + 1, seed);
  for (std::size_t j = 0; j < nearby_.size(); ++j) {
    const double share = nearby_[j] < around ? nearby_[j] / around : 1;
    double& added = unknown.added[(j + 1) / 2];
    added = std::max({added, share * need, std::min(need, -margin * least_[j / 2])});
  }
}

void Degeneracy::accept() {
  for (Diffusing& unknown : diffusing_) {
    if (unknown.peak == 0 || std::exchange(unknown.has_had_corner, true)) continue;
    warnings_.push_back(
        fmt::format("the diffusion of {} vanishes in places, so {:.0e} of that nearby was added; corners "
                    "are rounded",
                    collocation_.model().name(unknown.terms.unknown), margin * unknown.tolerance));
  }
}

bool Degeneracy::degenerate(int unknown) const {
  return std::ranges::any_of(diffusing_, [&](const Diffusing& one) {
    return one.terms.unknown == unknown && (one.peak > 0 || one.has_had_corner);
  });
}

bool Degeneracy::emphasis(int unknown, std::vector<double>& weights) const {
  const auto found = std::ranges::find_if(
      diffusing_, [&](const Diffusing& one) { return one.terms.unknown == unknown && one.peak > 0; });
  if (found == diffusing_.end()) return false;
  weights.resize(collocation_.intervals());
  const std::size_t middle =
      static_cast<std::size_t>(collocation_.points() / 2) * collocation_.blocks().stride();
  const double* top = collocation_.jacobian(found->terms.top) + middle;
  const double* rate = collocation_.jacobian(found->terms.rate) + middle;
  for (std::size_t i = 0; i < weights.size(); ++i)
    weights[i] = found->largest / std::max(-top[i] / rate[i], found->peak);
  return true;
}

/// Adds `sign` times dx(e u_x) to the equation. The samples of u_xx follow those of u_x, which are `slope`.
void Degeneracy::add(const Diffusing& unknown, const double* slope, double sign, bool jacobian) {
  const Blocks& blocks = collocation_.blocks();
  const LeadingTerms& terms = unknown.terms;
  const double* rate = collocation_.jacobian(terms.rate);
  const double* bend = slope + collocation_.row_size();
  double* residual = collocation_.residual(terms.unknown);
  for (int q = 0, p = 0; q < collocation_.points(); ++q) {
    for (int lane = 0; lane < blocks.stride(); ++lane, ++p) {
      const int i = std::min(lane, blocks.intervals() - 1);
      const double rise = unknown.added[i + 1] - unknown.added[i];
      const double e = sign * rate[p] * (unknown.added[i] + blocks.fractions()[q] * rise);
      const double e_x = sign * rate[p] * rise / (2 * blocks.half(i));
      residual[p] -= e * bend[p] + e_x * slope[p];
      if (jacobian) collocation_.jacobian(terms.top)[p] -= e;
      if (jacobian && terms.next >= 0) collocation_.jacobian(terms.next)[p] -= e_x;
    }
  }
}

void Degeneracy::amend(bool jacobian) {
  const Shape& shape = collocation_.model().equations->shape();
  for (Diffusing& unknown : diffusing_) {
    const LeadingTerms& terms = unknown.terms;
    if (jacobian) {
      choose(unknown);
      const double strictness = degenerate(terms.unknown) ? resolving : 1;
      collocation_.measure.tolerances[terms.unknown] *=
          std::exchange(unknown.strictness, strictness) / strictness;
    }
    if (unknown.peak == 0) continue;
    add(unknown, collocation_.input(shape.entries[terms.top].input) - collocation_.row_size(), 1, jacobian);
  }
}

void Degeneracy::undo(const double* samples) {
  for (const Diffusing& unknown : diffusing_) {
    if (unknown.peak > 0 && !smoothing_)
      add(unknown, samples + collocation_.row(unknown.terms.unknown, 1), -1, false);
  }
}

}  // namespace dynacol::detail
