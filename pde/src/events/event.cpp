// Finds where `stop_when` comes true on a step's dense output. Its value is the last of its switches, so the
// root finder for those finds it even if it is true only for a small part of the step.

#include "event.hpp"

#include <algorithm>
#include <cmath>

#include "history/lines.hpp"

namespace dynacol::detail {
namespace {

bool is_integral(const Input& input) { return input.kind == Input::Kind::integral; }

Profile profile_of(const Span& span, const Model& model, double t, bool rate) {
  return detail::profile_of(interpolate(span, model, t, rate));
}

}  // namespace

Event::Event(const Model& model) : model_(model) {
  whole_ = model.stop_when && std::ranges::any_of(model.stop_when->shape().inputs, [](const Input& input) {
             return input.dt || is_integral(input);
           });
}

void Event::sample(const Span& span, const Function& function, std::span<const LinePoint> times,
                   std::vector<std::vector<double>>& outputs) {
  const auto& inputs = function.shape().inputs;
  const bool rates = reads_rates(*model_.stop_when, model_);
  inputs_.fit(function, times.size());
  for (std::size_t p = 0; p < times.size(); ++p) {
    const double t = times[p].place;
    inputs_.x()[p] = model_.domain.from;
    inputs_.t()[p] = span.origin + t;
    if (!whole_) {
      for (std::size_t i = 0; i < inputs.size(); ++i)
        inputs_.input(i)[p] = interpolate(span, model_, t, inputs[i]);
      continue;
    }
    const Instant instant{span.origin + t, profile_of(span, model_, t, false),
                          rates ? profile_of(span, model_, t, true) : Profile()};
    const auto values = read_inputs(function, {&model_.domain.from, 1}, model_, instant);
    for (std::size_t i = 0; i < inputs.size(); ++i) inputs_.input(i)[p] = values[i][0];
  }
  inputs_.evaluate(outputs);
}

/// The fixed places that the comparison looks at: its points, and the windows and peaks of integrands.
std::vector<double> Event::sensors(const Span& span) const {
  const auto& inputs = model_.stop_when->shape().inputs;
  std::vector<double> places;
  for (const Input& input : inputs) {
    if (input.kind == Input::Kind::point) places.push_back(input.x);
  }
  const Switches* switches = model_.equations->switches();
  if (switches == nullptr || std::ranges::none_of(inputs, is_integral)) return places;
  const Instant instant{span.end(), profile_of(span, model_, span.levels.front()->t, false)};
  for (const Crossing& crossing :
       find_crossings(*switches, intervals_of(instant.value.mesh()), along_intervals(instant))) {
    if (switches->list[crossing.which].reads_x) places.push_back(crossing.place);
  }
  return places;
}

/// The step, cut where a mesh line passes a sensor. Only between those times is the solution there smooth.
std::vector<Range> Event::smooth_parts(const Span& span) const {
  const Level& last = *span.levels.front();
  std::vector<double> times = {span.from, last.t};
  if (span.chart || std::ranges::any_of(span.velocity, [](double w) { return w != 0; })) {
    const auto [mesh, velocity] = moving_mesh(span);
    for (const double sensor : sensors(span)) {
      for (std::size_t i = 0; i < mesh.size(); ++i)
        add_passing_times(mesh[i], velocity[i], {span.from, last.t}, sensor, model_, times);
    }
  }
  std::ranges::sort(times);
  return intervals_of(times);
}

/// Judges by the ends of steps alone, which cost far less than a whole solution between them.
bool Event::far_from_levels(const Span& span, const LineSampler& sampler) {
  const Switches& switches = *model_.stop_when->switches();
  const LinePoint end{0, span.levels.front()->t};
  const double step = end.place - span.from;
  sampler(*switches.arguments, {&end, 1}, values_);
  bool far = !last_.empty();
  last_.resize(values_.size());
  speeds_.resize(values_.size());
  for (std::size_t i = 0; i < values_.size(); ++i) {
    const double now = values_[i][0];
    const double before = std::exchange(last_[i], now);
    // An argument that turns back within the step strays by less than a quarter of this.
    const double swing = std::max(2 * std::abs(now - before), step * speeds_[i]);
    speeds_[i] = std::abs(now - before) / step;
    const auto& levels = switches.list[i].levels;
    const auto next = std::ranges::lower_bound(levels, std::min(before, now) - swing);
    far = far && !switches.list[i].reads_t && (next == levels.end() || *next > std::max(before, now) + swing);
  }
  return far;
}

std::optional<double> Event::find(const Span& span) {
  if (!model_.stop_when) return std::nullopt;
  const LineSampler sampler = [&](const Function& function, auto times, auto& outputs) {
    sample(span, function, times, outputs);
  };
  const auto is_true = [&](double t) {
    const LinePoint time{0, t};
    sampler(*model_.stop_when, {&time, 1}, values_);
    return values_[0][0] > 0;
  };
  // The solution and its rate may jump at the start of the run, and where time is counted anew.
  if ((!std::exchange(begun_, true) || span.from == 0) && is_true(span.from)) return span.from;
  const Switches* switches = model_.stop_when->switches();
  if (switches == nullptr) return std::nullopt;

  const auto parts = smooth_parts(span);
  if (whole_ && far_from_levels(span, sampler) && parts.size() == 1) return std::nullopt;
  const int own = static_cast<int>(switches->list.size()) - 1;
  for (const Crossing& crossing : find_crossings(*switches, parts, sampler)) {
    // A comparison that holds a jump can come true with no crossing of its own.
    if (crossing.which == own ? crossing.rising : is_true(crossing.place)) return crossing.place;
  }
  if (is_true(parts.back().to)) return is_true(span.from) ? span.from : parts.back().to;
  return std::nullopt;
}

}  // namespace dynacol::detail
