// Upwinding for odd orders, and artificial diffusion where diffusion vanishes.

#include "safeguards.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/model/detail/evaluate.hpp>

#include "symbol.hpp"

namespace dynacol::detail {
namespace {

/// What changes slowly is looked at once in so many steps.
constexpr int rest = 12;

/// The least and the largest of `top / rate`.
struct Extremes {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
};

Extremes ratios(const Collocation& collocation, const LeadingTerms& terms) {
  const double* top = collocation.jacobian(terms.top);
  const double* rate = collocation.jacobian(terms.rate);
  Extremes found;
  for (std::size_t p = 0; p < collocation.row_size(); ++p) {
    const double ratio = top[p] / rate[p];
    found.low = ratio < found.low ? ratio : found.low;
    found.high = ratio > found.high ? ratio : found.high;
  }
  return found;
}

}  // namespace

// Gauss collocation of an odd order damps nothing: a mismatch at one end, or the trace of an old mesh,
// spreads over the whole domain and stays. So where the last Jacobian's waves run one way, the collocation
// leans upwind. True if a direction changed, which voids the factors.
bool Safeguards::lean_upwind() {
  // A speed that is this much smaller than the largest is a rounding error or an undershoot of zero.
  constexpr double negligible = 1e-4;
  bool changed = false;
  for (const LeadingTerms& terms : odd_) {
    const auto [low, high] = ratios(context_.collocation, terms);
    const int direction = low >= -negligible * high && high > 0  ? 1
                          : high <= -negligible * low && low < 0 ? -1
                                                                 : 0;
    changed = context_.collocation.lean(terms.unknown, direction) || changed;
  }
  return changed;
}

Degeneracy::Degeneracy(Collocation& collocation, double duration, std::vector<std::string>& warnings)
    : collocation_(collocation), warnings_(warnings) {
  const Range domain = collocation.model().domain;
  unit_ = (domain.to - domain.from) * (domain.to - domain.from) / duration;
  const Shape& shape = collocation.model().equations->shape();
  for (const LeadingTerms& terms : decoupled(collocation, {2})) {
    if (!shape.linear)
      diffusing_.push_back({.terms = terms, .tolerance = collocation.measure.tolerances[terms.unknown]});
  }
  if (!diffusing_.empty()) collocation.amend = [this](bool jacobian) { amend(jacobian); };
}

void Degeneracy::choose(Diffusing& unknown) {
  // The added diffusion is this many tolerances times the largest, and as many times an undershoot's.
  constexpr double margin = 10;
  // The rounded corner is then only some tolerances high. Unless the tolerance is tightened by this factor,
  // it stays half resolved, and its noise holds the steps to the time that it takes to pass its own width.
  constexpr double resolving = 10;
  // A diffusion below this share of the largest is zero but for rounding.
  constexpr double zero = 1e-14;
  if (--unknown.rest > 0) return;
  const auto [low, high] = ratios(collocation_, unknown.terms);
  const double largest = unknown.largest = -low;
  const double least = -high;
  unknown.rest = least > largest / 2 && !unknown.degenerate ? rest : 0;
  const bool usable =
      std::isfinite(largest - least) && largest >= 0 && (smoothing_ || -least <= most_undershoot * largest);
  if (usable && !unknown.degenerate && least <= (suspicious_ ? unknown.tolerance : zero) * largest) {
    unknown.degenerate = true;
    collocation_.measure.tolerances[unknown.terms.unknown] = unknown.tolerance / resolving;
    warnings_.push_back(
        fmt::format("the diffusion of {} vanishes in places, so {:.0e} of its largest was added everywhere; "
                    "corners are rounded",
                    collocation_.model().name(unknown.terms.unknown), margin * unknown.tolerance));
  }
  if (!usable || !unknown.degenerate) {
    unknown.added = 0;
  } else if (!smoothing_) {
    unknown.added = margin * std::max(unknown.tolerance * largest, -least);
  } else if (const double needed = std::max(largest, -2 * least);
             unknown.added < needed || (needed > 0 && unknown.added > 16 * needed)) {
    // More than is needed, so that it need not change from one iteration of Newton's method to the next.
    unknown.added = 4 * needed;
  }
  // With no diffusion anywhere yet, nothing would enter from the ends. This much spreads over a few
  // tolerances.
  if (usable && unknown.degenerate)
    unknown.added = std::max(unknown.added, margin * unknown.tolerance * unknown.tolerance * unit_);
}

bool Degeneracy::emphasis(int unknown, std::vector<double>& weights) const {
  const auto found = std::ranges::find_if(
      diffusing_, [&](const Diffusing& one) { return one.terms.unknown == unknown && one.added > 0; });
  if (found == diffusing_.end()) return false;
  weights.resize(collocation_.intervals());
  const std::size_t middle =
      static_cast<std::size_t>(collocation_.points() / 2) * collocation_.blocks().stride();
  const double* top = collocation_.jacobian(found->terms.top) + middle;
  const double* rate = collocation_.jacobian(found->terms.rate) + middle;
  for (std::size_t i = 0; i < weights.size(); ++i)
    weights[i] = found->largest / std::max(-top[i] / rate[i], found->added);
  return true;
}

void Degeneracy::amend(bool jacobian) {
  const Shape& shape = collocation_.model().equations->shape();
  for (Diffusing& unknown : diffusing_) {
    if (jacobian) choose(unknown);
    if (unknown.added == 0) continue;
    const double* rate = collocation_.jacobian(unknown.terms.rate);
    const double* bend = collocation_.input(shape.entries[unknown.terms.top].input);
    double* residual = collocation_.residual(unknown.terms.unknown);
    double* top = collocation_.jacobian(unknown.terms.top);
    for (std::size_t p = 0; p < collocation_.row_size(); ++p) {
      residual[p] -= unknown.added * rate[p] * bend[p];
      if (jacobian) top[p] -= unknown.added * rate[p];
    }
  }
}

void Degeneracy::undo(const double* samples) {
  for (const Diffusing& unknown : diffusing_) {
    if (unknown.added == 0 || smoothing_) continue;
    const double* rate = collocation_.jacobian(unknown.terms.rate);
    const double* bend = samples + collocation_.row(unknown.terms.unknown, 2);
    double* residual = collocation_.residual(unknown.terms.unknown);
    for (std::size_t p = 0; p < collocation_.row_size(); ++p) residual[p] += unknown.added * rate[p] * bend[p];
  }
}

Safeguards::Safeguards(const StepContext& context, double duration, std::vector<std::string>& warnings)
    : degeneracy(context.collocation, duration, warnings),
      context_(context),
      odd_(decoupled(context.collocation, {1, 3})) {
  context.carried.regularisations.emplace_back([this](const double* samples) { degeneracy.undo(samples); });
}

void Safeguards::accept() {
  LevelHistory& history = context_.history;
  if (lean_upwind()) history.set_lines(history.mesh(), history.velocity());
}

void Safeguards::reject(const StepErrors& errors, int failures) {
  // Fewer failures in a row are ordinary.
  constexpr int trouble = 4;
  if (failures % trouble != 0) return;
  degeneracy.suspect();
  if (std::isfinite(errors.time)) context_.corrector.respect_rounding();
}

}  // namespace dynacol::detail
