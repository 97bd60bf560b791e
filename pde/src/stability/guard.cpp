// Samples the equations' defect along the path that each front took in a step.

#include "guard.hpp"

#include <algorithm>
#include <cmath>

#include <dynacol/lib/detail/periodic.hpp>

namespace dynacol::detail {
namespace {

/// Probes lie this share of the domain apart, or half the front's interval if that is more.
constexpr double resolution = 5e-5;
/// A rejected step is cut to no less than this share.
constexpr double least_share = 0.1;

}  // namespace

// A front is an interval that is steeper than both neighbours, rises by over ten tolerances, and travels
// over half its width.
void Guard::find_fronts(const double* samples, double step) {
  const std::size_t n = collocation_.intervals();
  const std::size_t stride = collocation_.blocks().stride();
  fronts_.clear();
  steepest_.resize(n);
  for (int u = 0; u < collocation_.model().size(); ++u) {
    const double* slopes = samples + collocation_.row(u, 1);
    const auto steepness = [&](std::size_t i) { return i < n ? std::abs(slopes[steepest_[i]]) : 0; };
    for (std::size_t i = 0; i < n; ++i) {
      steepest_[i] = i;
      for (std::size_t p = i + stride; p < collocation_.row_size(); p += stride) {
        if (std::abs(slopes[p]) > steepness(i)) steepest_[i] = p;
      }
    }
    const double least_rise = 10 * collocation_.measure.tolerances[u] * collocation_.measure.scales[u];
    for (std::size_t i = 0; i < n; ++i) {
      const double width = 2 * collocation_.blocks().half(static_cast<int>(i));
      const bool peak = steepness(i) >= steepness(i - 1) && steepness(i) > steepness(i + 1);
      const bool leaps = std::abs(collocation_.velocity()[steepest_[i]]) * step > width / 2;
      if (peak && leaps && steepness(i) * width > least_rise) fronts_.push_back(steepest_[i]);
    }
  }
}

/// The residual that, kept up through the step, changes some unknown by its tolerance.
double Guard::sensitivity(int equation, std::size_t point, double step) const {
  const Shape& shape = collocation_.model().equations->shape();
  const Measure& measure = collocation_.measure;
  const double half = collocation_.blocks().half(static_cast<int>(point % collocation_.blocks().stride()));
  double by_rates = 0;
  double by_values = 0;
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const Input& input = shape.inputs[shape.entries[e].input];
    if (shape.entries[e].output != equation || input.kind != Input::Kind::field) continue;
    const double size = std::abs(collocation_.jacobian(e)[point]) * measure.scales[input.index] *
                        measure.tolerances[input.index];
    if (input.dt) {
      by_rates += size / step;
    } else {
      by_values += size / std::pow(half, input.dx);
    }
  }
  return by_rates > 0 ? by_rates : by_values;
}

double Guard::probe(std::size_t point, double t) {
  const Model& model = collocation_.model();
  const Shape& shape = model.equations->shape();
  const double step = t - history_.now();
  const double speed = collocation_.velocity()[point];
  const double length = model.domain.to - model.domain.from;
  const double half = collocation_.blocks().half(static_cast<int>(point % collocation_.blocks().stride()));
  const double wanted =
      std::min(std::abs(speed) * step / std::max(half, resolution * length), 1 / resolution);
  const int probes = static_cast<int>(wanted) + 1;
  const int nodes = std::min(history_.known() + 1, most_levels - 1);
  const std::size_t count = (nodes + probes + batch_multiple - 1) / batch_multiple * batch_multiple;

  rows_.resize(shape.inputs.size() + shape.outputs + 3);
  double* free = values_.fit(rows_.size() * count);
  for (double*& row : rows_) row = std::exchange(free, free + count);
  for (int i = 0; i < std::ssize(shape.inputs); ++i)
    std::fill_n(rows_[i + 3], count, collocation_.input(i)[point]);
  double* const when = rows_[0];
  double* const* outputs = &rows_[3 + shape.inputs.size()];
  std::fill_n(when, count, t);
  std::ranges::copy(history_.times(nodes - 1), when + 1);
  for (int j = 0; j < probes; ++j) when[nodes + j] = history_.now() + step * (j + 0.5) / probes;
  for (std::size_t j = 0; j < count; ++j) {
    const double x = collocation_.x()[point] - speed * (t - when[j]);
    rows_[1][j] =
        model.periodic ? wrapped(x, model.domain) : std::clamp(x, model.domain.from, model.domain.to);
    rows_[2][j] = std::clamp(corrector_.origin + when[j], corrector_.window.from, corrector_.window.to);
  }
  model.equations->evaluate({static_cast<int>(count), rows_[1], rows_[2], &rows_[3], outputs, nullptr,
                             scratch_.fit(shape.scratch)});

  double share = 1;
  for (int e = 0; e < model.size(); ++e) {
    const double allowed = probes * sensitivity(e, point, step);
    // Newton's form of the polynomial through the levels.
    Weights differences{};
    std::copy_n(outputs[e], nodes, differences.begin());
    for (int order = 1; order < nodes; ++order) {
      for (int j = nodes - 1; j >= order; --j) {
        differences[j] = (differences[j] - differences[j - 1]) * step / (when[j] - when[j - order]);
      }
    }
    double missed = 0;
    for (int j = 0; j < probes && j < share * probes; ++j) {
      double expected = 0;
      for (int i = nodes - 1; i >= 0; --i)
        expected = expected * (when[nodes + j] - when[i]) / step + differences[i];
      missed += std::abs(outputs[e][nodes + j] - expected);
      if (missed > allowed) share = std::max(least_share, 0.9 * j / probes);
    }
  }
  return share;
}

double Guard::safe_share(const Sampled& next) {
  if (!history_.moves() || !collocation_.model().equations->shape().uses_x) return 1;
  find_fronts(next.samples.data(), next.level->t - history_.now());
  double share = 1;
  for (const std::size_t point : fronts_) share = std::min(share, probe(point, next.level->t));
  return share;
}

}  // namespace dynacol::detail
