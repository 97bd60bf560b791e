// Within a phase the equations do not feel their jumps, so a step may run far past a change of the chart. Its
// dense output is smooth there, and shows when the change is due.

#include "front_watch.hpp"

#include <algorithm>

#include <dynacol/lib/detail/periodic.hpp>
#include <dynacol/model/detail/line_inputs.hpp>

#include "history/lines.hpp"

namespace dynacol::detail {
namespace {

/// A step is cut where the urgency is between 1 and this.
constexpr double most_urgency = 1.5;
/// So many halvings of a step reach its rounding error.
constexpr int most_halvings = 52;
/// Of the times within a step at which some place may be on the wrong side, so many are surveyed.
constexpr std::size_t most_suspects = 3;

}  // namespace

FrontWatch::FrontWatch(const MovingJumps& jumps, Phase own, std::shared_ptr<const Model> model,
                       const Piecewise& first, double tolerance)
    : phase(std::move(own)),
      typed(std::move(model)),
      jumps_(jumps),
      tolerance_(tolerance),
      first_scalars_(first.scalars) {}

Survey FrontWatch::survey(Piecewise solution, Piecewise rate, double t) const {
  Precision precision{tolerance_, magnitudes(solution)};
  precision.errors.resize(precision.errors.size() - phase.chart->fronts());
  for (std::size_t i = 0; i < precision.errors.size(); ++i)
    precision.errors[i] = context.tolerances[i] * std::max(precision.errors[i], context.scales[i]);
  const Instant instant{std::clamp(t, context.window.from, context.window.to),
                        profile_of(std::move(solution)),
                        rate.mesh.empty() ? Profile() : profile_of(std::move(rate))};
  return {jumps_, phase, instant, precision, largest_};
}

Survey FrontWatch::survey(const Span& span, double t) const {
  const bool rates = reads_rates(*phase.arguments.function, *phase.arguments.host);
  return survey(interpolate_on_chart(span, *phase.model, t),
                rates ? interpolate_on_chart(span, *phase.model, t, true) : Piecewise(), span.origin + t);
}

void FrontWatch::end(const Survey& found) {
  ended = true;
  obstacle = found.obstacle();
  revisions = found.revisions();
}

double FrontWatch::overreach(const Piecewise& solution, double t) const {
  return survey(on_domain(solution, phase.model->domain), {}, t).overreach();
}

bool FrontWatch::refuses(const Piecewise& solution, double t) {
  revisions = survey(on_domain(solution, phase.model->domain), {}, t).uniform_revisions();
  return ended = !revisions.empty();
}

// Beside a front, such a step may leave wiggles that the next one smooths.
void FrontWatch::look_after(const Span& span) {
  const Survey found = survey(span, span.levels.front()->t);
  if (found.urgency() >= 1 && (!phase.model->chart || found.overreach() > 0)) end(found);
  largest_ = found.largest();
}

/// The times between two crossings along a mesh line, of the longest such stretches, ascending.
std::vector<double> FrontWatch::suspect_times(const Span& span) const {
  const Function& arguments = *phase.arguments.function;
  if (arguments.switches() == nullptr) return {};
  const Model& model = *phase.model;
  const Level& last = *span.levels.front();
  const auto& mesh = last.pieces.mesh;
  // The lines run through the middles of the intervals, and along the ends.
  const int count = last.pieces.intervals() + 2;
  const auto place = [&](int line, double t) {
    const auto at = [&](int node) { return mesh[node] + (t - last.t) * span.velocity[node]; };
    return (at(std::max(line - 1, 0)) + at(std::min(line, count - 2))) / 2;
  };
  const auto& inputs = arguments.shape().inputs;
  std::vector<std::vector<std::vector<double>>> values;  // [level][input][line]
  std::vector<double> times;
  for (const auto& level : span.levels) {
    const Range own = {level->pieces.mesh.front(), level->pieces.mesh.back()};
    const Profile profile = profile_of(on_domain(level->pieces, model.domain));
    std::vector<double> x(count);
    for (int line = 0; line < count; ++line) {
      x[line] = model.periodic ? wrapped(place(line, level->t), model.domain)
                               : std::clamp(place(line, level->t), own.from, own.to);
    }
    values.push_back(read_inputs(arguments, x, *phase.arguments.host, {span.origin + level->t, profile}));
    times.push_back(level->t);
  }
  LineInputs line_inputs;
  const auto sample = [&](const Function& function, std::span<const LinePoint> points, auto& outputs) {
    line_inputs.fit(function, points.size());
    for (std::size_t p = 0; const auto [line, t] : points) {
      const Weights weights = value_weights(times, t);
      for (std::size_t i = 0; const Input& input : function.shape().inputs) {
        const auto number = std::ranges::find(inputs, input) - inputs.begin();
        double& sum = line_inputs.input(i++)[p] = values[0][number][line];
        for (std::size_t j = 1; j < times.size(); ++j)
          sum += weights[j] * (values[j][number][line] - values[0][number][line]);
      }
      line_inputs.x()[p] = model.periodic ? wrapped(place(line, t), model.domain) : place(line, t);
      line_inputs.t()[p++] = std::clamp(span.origin + t, context.window.from, context.window.to);
    }
    line_inputs.evaluate(outputs);
  };
  const auto crossings =
      find_crossings(*arguments.switches(), std::vector(count, Range{span.from, last.t}), sample);
  std::vector<Range> stretches;
  for (std::size_t c = 1; c < crossings.size(); ++c) {
    if (crossings[c - 1].line == crossings[c].line)
      stretches.push_back({crossings[c - 1].place, crossings[c].place});
  }
  std::ranges::sort(stretches, {}, [](Range range) { return range.from - range.to; });
  stretches.resize(std::min(stretches.size(), most_suspects));
  std::vector<double> found;
  for (const Range range : stretches) found.push_back((range.from + range.to) / 2);
  std::ranges::sort(found);
  return found;
}

void FrontWatch::look_within(Span& span) {
  std::vector<double> times = suspect_times(span);
  times.push_back(span.levels.front()->t);
  for (double fits = span.from; double t : times) {
    const Survey found = survey(span, t);
    double urgency = found.urgency();
    if (!(urgency >= 1)) {
      if (!found.obstacle().empty()) return end(found);
      largest_ = found.largest();
      fits = t;
      continue;
    }
    for (int halvings = 0; urgency > most_urgency && halvings < most_halvings; ++halvings) {
      const double middle = (fits + t) / 2;
      if (middle == fits) break;
      const double there = survey(span, middle).urgency();
      (there >= 1 ? t : fits) = middle;
      if (there >= 1) urgency = there;
    }
    end(survey(span, t));
    cut_short(span, *phase.model, t);
    return;
  }
}

bool FrontWatch::ends_in(Span& span, bool rough) {
  rough ? look_after(span) : look_within(span);
  if (!ended && std::ranges::count(phase.chart->anchors, Chart::Anchor::parked, &Chart::Anchor::jump) > 0)
    end(survey(span, span.levels.front()->t));
  return ended;
}

// A new latent region must not be lost in its own error.
void FrontWatch::set_floors(std::span<double> floors) const {
  constexpr double latent_share = 1e-2;  // Of the domain: what a latent front is taken to travel at least.
  constexpr double first_error = 0.1;    // As a share of a region's first width.
  const Chart& chart = *phase.chart;
  const double length = phase.model->domain.to - phase.model->domain.from;
  auto floor = floors.end() - chart.fronts();
  for (auto first = first_scalars_.end() - chart.fronts(); const Chart::Anchor& anchor : chart.anchors) {
    if (!anchor.is_front()) continue;
    const MovingJump& jump = jumps_.list[anchor.jump];
    const double latent = std::min(latent_share * length, first_error * *first++ / tolerance_);
    *floor++ = jump.latent ? latent : jump.known ? length : 0;
  }
}

}  // namespace dynacol::detail
