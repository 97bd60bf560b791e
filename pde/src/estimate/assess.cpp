// The error of a run's answer. It has three parts: the correction that the run carried, the term that its
// pieces are too short to hold, and the error of interpolating between levels.

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include <dynacol/lib/detail/periodic.hpp>
#include <dynacol/pde/detail/accuracy.hpp>
#include <dynacol/pde/detail/trajectory.hpp>

#include <dynacol/bvp/detail/remainder.hpp>

namespace dynacol::detail {
namespace {

/// Between two levels, interpolation errs by up to this share of the step's own error. The error constants of
/// the formulas give 0.12 to 0.4.
constexpr double interpolation_share = 0.2;
/// Where no output times are named, so many evenly spaced ones are looked at. The steps' own gather at
/// singular moments, such as rough data or the end of a front, whose errors are of no account later.
constexpr int default_times = 16;

/// Marks the intervals of a level that hold any of the points, `ago` before its time. None stands for all.
void mark_intervals(const Level& level, std::span<const double> velocity, double ago, const Model& model,
                    const std::vector<double>& x, std::vector<char>& marks) {
  const auto& mesh = level.pieces.mesh;
  marks.assign(level.pieces.intervals(), x.empty() ? 1 : 0);
  if (x.empty()) return;
  const auto node = [&](std::size_t i) { return mesh[i] - (velocity.empty() ? 0 : ago * velocity[i]); };
  for (std::size_t i = 0; i < marks.size(); ++i) {
    const double from = model.periodic ? wrapped(node(i), model.domain) : node(i);
    const auto next = std::ranges::lower_bound(x, from);
    const double beyond = model.periodic ? x.front() + (model.domain.to - model.domain.from) : HUGE_VAL;
    marks[i] =
        static_cast<char>((next == x.end() ? beyond : *next) <= from + (node(i + 1) - node(i)) * (1 + 1e-9));
  }
}

// Errors change slowly along the mesh lines. So for the unknowns themselves, those of the step's last level
// serve, interval by interval, which costs next to nothing.
ErrorMeter::Reading read_plain(const Level& level, const Input& input, const std::vector<char>& marks) {
  const Piecewise& pieces = level.pieces;
  const Piecewise& correction = level.correction;
  const bool carried = !correction.mesh.empty();
  ErrorMeter::Reading reading;
  const int u = input.index;
  if (input.kind == Input::Kind::scalar) {
    reading.value = reading.largest = reading.whole = std::abs(pieces.scalars[u]);
    reading.error = carried ? std::abs(correction.scalars[u]) : 0;
    return reading;
  }
  const double height = carried ? remainder_height(pieces, u) : 0;
  for (int i = 0; i < pieces.intervals(); ++i) {
    const double size = envelope(pieces.piece(i, u), pieces.terms);
    reading.whole = std::max(reading.whole, size);
    if (marks[i] == 0) continue;
    reading.largest = std::max(reading.largest, size);
    if (!carried || std::isnan(reading.error)) continue;
    const double error =
        envelope(correction.piece(i, u), correction.terms) + height * next_term(pieces, i, u);
    if (error <= reading.error) continue;
    reading.error = error;
    reading.value = std::abs(pieces.piece(i, u)[0]);
    reading.x = (pieces.mesh[i] + pieces.mesh[i + 1]) / 2;
  }
  return reading;
}

/// How much later the corrected solution would stop.
double delay(const pde::Solution& solution) {
  const Model& model = *solution.model();
  const Span& span = solution.trajectory().spans.back();
  const auto [start, end] = solution.time();
  const bool rates = reads_rates(*model.stop_when, model);
  const auto margin = [&](double t, double share) {
    return evaluate(*model.stop_when, std::span(&model.domain.from, 1), model,
                    corrected(solution, t, share, rates))
        .outputs[0][0];
  };
  const double earlier =
      std::max(end - small_share * small_share * (span.end() - span.begin()), span.begin());
  if (!(earlier < end) || earlier == start) return 0;
  const double at_end = margin(end, 0);
  const double before = margin(earlier, 0);
  // A comparison that was a tie until then has no slope to go by.
  if (std::abs(before) <= std::numeric_limits<double>::min()) return 0;
  const double slope = (at_end - before) / (end - earlier);
  const double later = (at_end - margin(end, small_share)) / small_share / slope;
  return std::isfinite(later) ? later : 0;
}

}  // namespace

std::vector<double> times_to_assess(const pde::Solution& solution) {
  const Trajectory& trajectory = solution.trajectory();
  std::vector<double> times;
  if (trajectory.times.empty()) {
    for (int i = 0; i < default_times; ++i)
      times.push_back(std::lerp(trajectory.time.from, trajectory.time.to, 1.0 * i / default_times));
  } else {
    times = solution.times();
  }
  if (trajectory.times.empty() || solution.status == Status::stopped) times.push_back(trajectory.time.to);
  return times;
}

Instant corrected(const pde::Solution& solution, double t, double share, bool with_rate) {
  if (share == 0 || t == solution.time().from)
    return {t, solution.at(t), with_rate ? solution.rate(t) : Profile()};
  Span span = span_at(solution.trajectory(), t);
  for (auto& level : span.levels) {
    if (level->correction.mesh.empty()) continue;
    Level sum{level->t, level->pieces};
    sum.pieces.add(share, level->correction);
    level = std::make_shared<const Level>(std::move(sum));
  }
  const Model& model = *solution.model();
  const double since = time_in(span, t);
  return {t, profile_of(interpolate(span, model, since)),
          with_rate ? profile_of(interpolate(span, model, since, true)) : Profile()};
}

Assessment assess(const pde::Solution& solution, const Report& report, double tolerance, bool zeros) {
  const Trajectory& trajectory = solution.trajectory();
  const Model& model = *trajectory.model;
  if (trajectory.spans.empty()) return {};
  ErrorMeter meter(model, report, tolerance, trajectory.time.to - trajectory.time.from);
  const bool all_plain = std::ranges::all_of(report.columns, &Column::plain);
  const double later = solution.status == Status::stopped ? delay(solution) : 0;
  std::vector<char> marks;
  for (const double t : times_to_assess(solution)) {
    const bool at_start = t == trajectory.time.from;
    if (at_start && !all_plain) continue;
    const Span& span = span_at(trajectory, t);
    const Level& level = at_start ? *trajectory.start : *span.levels.front();
    const double ago = at_start ? 0 : level.t - time_in(span, t);
    const double s = ago / (span.levels.front()->t - span.from);
    meter.begin(t, span.scales, interpolation_share * 4 * s * (1 - s) * span.error);
    // The state at a stop is compared with that at the true one, from the side that the run has reached.
    const bool stop = later != 0 && t == trajectory.time.to;
    if (stop || !all_plain || (span.chart && !at_start)) {
      const double share =
          stop ? -std::copysign(std::min(small_share, (t - span.begin()) / std::abs(2 * later)), later)
               : small_share;
      const Instant own = corrected(solution, t, 0, report.needs_rates());
      const Instant better = corrected(solution, stop ? t + share * later : t, share, report.needs_rates());
      const Instant fuller = {t, profile_of(with_remainder(own.value.pieces(), small_share)), own.rate};
      meter.add(own, {{&better, 1 / std::abs(share)}, {&fuller, 1 / small_share}});
    }
    if (stop || (span.chart && !at_start)) continue;
    mark_intervals(level, at_start ? std::span<const double>() : span.velocity, ago, model, report.x, marks);
    for (std::size_t c = 0; c < report.columns.size(); ++c) {
      const Column& column = report.columns[c];
      if (column.plain()) meter.add(c, read_plain(level, column.input, marks));
    }
  }
  Assessment result = meter.finish(zeros);
  // A correction that has overflowed shows in no difference of columns.
  const Piecewise& last = trajectory.spans.back().levels.front()->correction;
  if (solution.ok() && !last.mesh.empty() && !std::isfinite(last.coefficients.front()))
    result.size = HUGE_VAL;
  if (const double late = std::abs(later) / (trajectory.time.to - trajectory.time.from); late > result.size) {
    result.size = result.sizes.back() = late;
    result.place = "in the time of stopping";
  }
  if (const auto& lost = trajectory.lost; lost && lost->conserved) {
    for (std::size_t n = 0; n < result.times.size(); ++n)
      result.sizes[n] = std::max(result.sizes[n], result.times[n] > lost->since ? 1.0 : 0);
    result.size = std::max(result.size, 1.0);
    result.place = "from a jump that was left out";
  }
  if (const auto [size, since] = trajectory.excursion; size > 0) {
    for (std::size_t n = 0; n < result.times.size(); ++n)
      result.sizes[n] = std::max(result.sizes[n], result.times[n] > since ? size : 0);
    if (size > result.size) {
      result.size = size;
      result.place = fmt::format("from an unstable state near t = {:.6g}", since);
    }
  }
  return result;
}

}  // namespace dynacol::detail
