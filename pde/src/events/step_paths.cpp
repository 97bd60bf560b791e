// Interpolates the history's samples in t, which already lie on the step's lines.

#include "step_paths.hpp"

#include <algorithm>
#include <cmath>

#include <dynacol/bvp/detail/skipped_features.hpp>
#include <dynacol/lib/detail/periodic.hpp>

namespace dynacol::detail {

void StepPaths::begin(int levels) {
  const LevelHistory& history = context_.history;
  count_ = std::min(levels, 1 + history.known());
  times_[0] = context_.next.level->t;
  samples_[0] = context_.next.samples.data();
  for (int j = 1; j < count_; ++j) {
    times_[j] = history[j - 1].level->t;
    samples_[j] = history[j - 1].samples.data();
  }
  integrated_ = false;
}

void StepPaths::integrate_levels() {
  const auto old = std::exchange(integrals_, {});
  for (int j = 0; j < count_; ++j) {
    const auto& level = j == 0 ? context_.next.level : context_.history[j - 1].level;
    const double t = context_.corrector.origin + level->t;
    const auto known = std::ranges::find(old, t, [](const auto& entry) { return entry.first; });
    if (j > 0 && known != old.end()) {
      integrals_.push_back(*known);
    } else {
      const Profile profile(std::shared_ptr<const Piecewise>(level, &level->pieces));
      const Range window = context_.corrector.window;
      integrals_.emplace_back(
          t, integrate(context_.collocation.model(), {std::clamp(t, window.from, window.to), profile}));
    }
  }
  integrated_ = true;
}

std::size_t StepPaths::offset(const Input& input) const {
  const Collocation& collocation = context_.collocation;
  if (input.kind == Input::Kind::field) return collocation.row(input.index, input.dx);
  const auto& own = collocation.model().equations->shape().inputs;
  const Pattern& pattern = collocation.pattern();
  if (const auto found = std::ranges::find(own, input); found != own.end())
    return collocation.tail() + pattern.of_equations[found - own.begin()];
  const auto& other = collocation.model().conditions->shape().inputs;
  return collocation.tail() + pattern.of_conditions[std::ranges::find(other, input) - other.begin()];
}

void StepPaths::read(const Input& input, std::span<const LinePoint> places, double* values) const {
  const Collocation& collocation = context_.collocation;
  const auto nodes = times();
  const bool field = input.kind == Input::Kind::field;
  const double* velocity = field && input.dt ? collocation.velocity() : nullptr;
  std::array<const double*, most_levels> rows{};
  const std::size_t first = offset(input);
  for (int j = 0; j < count_; ++j)
    rows[j] = input.kind == Input::Kind::integral ? &integrals_[j].second[input.index] : samples_[j] + first;
  Weights weights{};
  Weights drift{};
  for (double last = NAN; const auto [line, t] : places) {
    if (std::exchange(last, t) != t) {
      weights = input.dt ? slope_weights(nodes, t) : value_weights(nodes, t);
      if (velocity != nullptr) drift = value_weights(nodes, t);
    }
    // Differences from the newest level keep an input that is constant exactly so.
    const std::size_t p = field ? points[line] : 0;
    double sum = 0;
    for (int j = 1; j < count_; ++j) sum += weights[j] * (rows[j][p] - rows[0][p]);
    if (!input.dt) sum += rows[0][p];
    for (int j = 0; velocity != nullptr && j < count_; ++j)
      sum -= velocity[p] * drift[j] * rows[j][p + collocation.row_size()];
    *values++ = sum;
  }
}

void StepPaths::sample(const Function& function, std::span<const LinePoint> places,
                       std::vector<std::vector<double>>& outputs) {
  const Collocation& collocation = context_.collocation;
  const Model& model = collocation.model();
  const Corrector& corrector = context_.corrector;
  const Shape& shape = function.shape();
  inputs_.fit(function, places.size());
  for (std::size_t i = 0; (shape.uses_x || shape.uses_t) && i < places.size(); ++i) {
    const auto [line, t] = places[i];
    double x = collocation.x()[points[line]];
    if (collocation.velocity() != nullptr) x -= collocation.velocity()[points[line]] * (times_[0] - t);
    inputs_.x()[i] =
        model.periodic ? wrapped(x, model.domain) : std::clamp(x, model.domain.from, model.domain.to);
    inputs_.t()[i] = std::clamp(corrector.origin + t, corrector.window.from, corrector.window.to);
  }
  for (std::size_t i = 0; const Input& input : shape.inputs) {
    if (input.kind == Input::Kind::integral && !integrated_) integrate_levels();
    read(input, places, inputs_.input(i++));
  }
  inputs_.evaluate(outputs);
}

bool StepPaths::varies(int line, const Input& input) const {
  if (input.kind != Input::Kind::field || input.dt) return true;
  const Collocation& collocation = context_.collocation;
  const std::size_t p = offset(input) + points[line];
  double change = 0;
  // The level before the step shows an input that rises and falls back within it.
  for (int j = 1; j < std::min(count_, 3); ++j)
    change = std::max(change, std::abs(samples_[j][p] - samples_[0][p]));
  const double half =
      collocation.blocks().half(static_cast<int>(points[line] % collocation.blocks().stride()));
  for (int d = 0; d < input.dx; ++d) change *= half;
  return change > resting_tolerances * collocation.measure.tolerances[input.index] *
                      collocation.measure.scales[input.index];
}

}  // namespace dynacol::detail
