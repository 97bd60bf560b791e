// Decides when to search for a growing mode, and what it asks of the steps and of the tolerance.

#include "growth.hpp"

#include <algorithm>
#include <cmath>

#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::detail {
namespace {

using Kind = Input::Kind;

/// A search sees rates over a range of 16, so it is enough to look when the step has grown by this factor.
constexpr double step_ratio = 6;
/// Coefficients change too, so there is a look after this share of the run...
constexpr double time_share = 0.1;
/// ...and after so many steps while a mode holds them back.
constexpr int most_steps = 20;
/// A step shorter than this, over the mode's exponent, follows it well enough at any order.
constexpr double short_step = 0.2;
/// A growth by e^2 is within the usual ratio of true error to tolerance.
constexpr double harmless = 2;
/// A mode that has grown by e^100 and changed nothing is not in the solution at all.
constexpr double absent = 100;

/// For each entry of the Jacobian: whether it vanishes where the solution is flat, as the u_x in the
/// derivative of u u_x does. Such terms steepen a profile, but make nothing grow from rest.
std::vector<bool> convective_entries(const Collocation& collocation, double t) {
  const Function& equations = *collocation.model().equations;
  std::vector<std::vector<double>> inputs;
  for (const Input& input : equations.shape().inputs) {
    const double value = collocation.input(static_cast<int>(inputs.size()))[0];
    const double generic = 1 + std::sqrt(static_cast<double>(inputs.size()) + 2);
    inputs.push_back(input.dx > 0 || input.dt ? std::vector{0.0, generic} : std::vector{value, value});
  }
  std::vector<bool> found;
  for (const auto& entry : evaluate(equations, std::vector(2, collocation.x()[0]), t, inputs, true).jacobian)
    found.push_back(entry[0] == 0 && entry[1] != 0);
  return found;
}

/// Whether a condition makes a flux depend on a value, and so can feed growth.
bool feeds_back(const Model& model) {
  if (!model.conditions) return false;
  const Shape& shape = model.conditions->shape();
  return std::ranges::adjacent_find(shape.entries, [&](const Entry& a, const Entry& b) {
           return a.output == b.output && shape.inputs[a.input].dx != shape.inputs[b.input].dx;
         }) != shape.entries.end();
}

}  // namespace

bool Growth::convective(int entry) {
  if (convective_.empty()) convective_ = convective_entries(collocation_, looked_at_);
  return convective_[entry];
}

// Gershgorin's bound on the terms without derivatives; infinite where growth can have another source.
double Growth::bound() {
  const Model& model = collocation_.model();
  // About a region that has just begun or is about to end, the frozen equations have modes of any speed,
  // which are gone before they have grown. So the fronts get this many e-folds in the run.
  constexpr double front_growth = 1e3;
  if (!model.chart && (!model.scalars.empty() || feeds_back(model))) return HUGE_VAL;
  const Shape& shape = model.equations->shape();
  const auto& scales = collocation_.measure.scales;
  double sum = model.chart ? front_growth / (time_.to - time_.from) : 0;
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const int own = shape.entries[e].output;
    const Input& input = shape.inputs[shape.entries[e].input];
    if (own >= model.size() || input.dt || (model.chart && input.kind != Kind::field)) continue;
    const LeadingTerms& terms = collocation_.pattern().leading[own];
    if (input.kind != Kind::field || (input.dx > 0 && e == terms.third && terms.order > 3)) return HUGE_VAL;
    if (input.dx > 0 || scales[own] == 0) continue;
    double largest = terms.rate < 0 ? HUGE_VAL : 0;
    for (std::size_t p = 0; terms.rate >= 0 && p < collocation_.row_size(); ++p) {
      const double rate = -collocation_.jacobian(e)[p] / collocation_.jacobian(terms.rate)[p];
      largest = std::max(largest, input.index == own ? rate : std::abs(rate));
    }
    if (largest == 0 || scales[input.index] == 0) continue;
    if (!convective(e)) sum += largest * scales[input.index] / scales[own];
  }
  return sum;
}

// Ahead of a front that invades empty ground, the unknown grows at the rate of its own term.
double Growth::rate_in_tail(const LeadingTerms& terms) {
  // Below this share of its scale, an unknown's equation is as good as linear.
  constexpr double small = 1e-3;
  const auto& inputs = collocation_.model().equations->shape();
  const double* values = collocation_.input(inputs.entries[terms.value].input);
  // An isolated zero is no tail, so a whole interval must be small: the one that is smallest.
  const std::size_t stride = collocation_.blocks().stride();
  const std::size_t last = collocation_.row_size() - stride;
  const auto size = [&](std::size_t i) { return std::abs(values[i]) + std::abs(values[last + i]); };
  std::size_t least = 0;
  for (std::size_t i = 1; i < stride; ++i) least = size(i) < size(least) ? i : least;
  const double rate = -collocation_.jacobian(terms.value)[least] / collocation_.jacobian(terms.rate)[least];
  // Nor is a place that a source feeds, as the source is what its own terms leave over.
  double source = 0;
  for (int e = 0; e < std::ssize(inputs.entries); ++e) {
    const auto [output, number] = inputs.entries[e];
    const Input& input = inputs.inputs[number];
    if (output == terms.unknown && input.kind == Kind::field && input.index == terms.unknown)
      source += collocation_.jacobian(e)[least] * collocation_.input(number)[least];
  }
  const double fed = std::abs(source / collocation_.jacobian(terms.value)[least]);
  const bool grows = std::max(size(least), fed) < small * collocation_.measure.scales[terms.unknown] &&
                     rate > 0 && rate < HUGE_VAL;
  return grows && !convective(terms.value) ? rate : 0;
}

bool Growth::deepen_tolerance(double t) {
  // A tail is followed this far down at most, which leaves room above the least number.
  constexpr double deepest = 1e-250;
  // In a linear problem the solution grows as its errors do.
  if (collocation_.model().linear()) return false;
  Measure& measure = collocation_.measure;
  bool deepened = false;
  for (const LeadingTerms& terms : collocation_.pattern().leading) {
    if (terms.value < 0 || terms.rate < 0) continue;
    const int u = terms.unknown;
    // Deep tails are dear, and the growth may not last. So a first pass stops at the scale's rounding error.
    const double least = tightening_ < 1 ? deepest : least_step_tolerance / measure.tolerances[u];
    const double share =
        std::min(1.0, std::max(least, std::exp(harmless - rate_in_tail(terms) * (time_.to - t))));
    deepened = deepened || share < measure.absolute[u] / 2;
    measure.absolute[u] = share;
  }
  return deepened;
}

void Growth::look(double step) {
  const double t = corrector_.origin + corrector_.stage().t;
  shortest_ = std::min(shortest_, step);
  const bool held = error(step, 4) > short_step * short_step;
  if (!blind_ && step < step_ratio * shortest_ &&
      std::abs(t - looked_at_) < time_share * (time_.to - time_.from) && (!held || ++steps_ < most_steps))
    return;
  exponent_ = rate() > 0 ? exponent_ + rate() * (t - looked_at_) : exponent_;
  looked_at_ = t, shortest_ = step, steps_ = 0;
  deepen_tolerance(t);
  bound_ = bound();
  // The step may grow by `step_ratio` before the next look.
  const bool may_matter =
      bound_ * (time_.to - t + step) > harmless && step_ratio * step * bound_ > short_step;
  const auto found = may_matter ? search_.fastest(harmless / (time_.to - t + step),
                                                  {short_step / (step_ratio * step), bound_})
                                : 0;
  // A search with a step too short to show the last mode is no sign that it has gone.
  const bool hidden = may_matter && found == 0.0 && step_ratio * step * std::abs(mode_) < 2 * short_step;
  if (!hidden) mode_ = found;
  if (collocation_.model().chart && mode_.real() > 2 * bound_) mode_ = 0;
  if (rate() == 0) exponent_ = 0;
}

bool Growth::has_grown() const { return rate() > 0 && exponent_ > harmless; }

double Growth::factor() const { return std::exp(std::min(exponent_, absent)); }

bool Growth::holds_steps() const { return rate() > 0 && exponent_ <= absent; }

// A formula of order p errs in the exponent by about (step * exponent)^p / (p + 1) of it. A tenth of the rate
// of growth is allowed: enough for the correction to see the rest. A tighter pass allows as much less, since
// the mode may lie below its tolerance too.
double Growth::error(double step, int order) const {
  constexpr double allowed = 0.1;
  if (!holds_steps()) return 0;
  return std::pow(step * std::abs(mode_), order) / (order + 1) * std::abs(mode_) /
         (allowed * std::min(tightening_, 1.0) * rate());
}

double Growth::longest_step() const {
  return bound_ > 0 && shortest_ > 0 ? std::max(2 * step_ratio * shortest_, 1 / bound_) : HUGE_VAL;
}

}  // namespace dynacol::detail
