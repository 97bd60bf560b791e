// Writes the levels and steps of a run, and checks their shapes and their order as it reads them back.

#include "stored_levels.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include "history/lines.hpp"

namespace dynacol::detail {
namespace {

/// A periodic mesh drifts, and rounding changes its length. It may differ from the period by this share.
constexpr double period_slack = 1e-6;

Document to_document(const Level& level, bool corrected) {
  const Piecewise& pieces = level.pieces;
  Document record;
  record.set("t", level.t)
      .set("mesh", pieces.mesh)
      .set("orders", pieces.orders)
      .set("breaks", pieces.breaks)
      .set("terms", pieces.terms)
      .set("degrees", pieces.degrees)
      .set("coefficients", pieces.coefficients)
      .set("scalars", pieces.scalars);
  if (corrected && !level.correction.mesh.empty()) {
    // One that has overflowed is stored as the largest number, and so overflows again.
    const auto finite = [](std::vector<double> values) {
      std::ranges::replace_if(
          values, [](double value) { return !std::isfinite(value); }, std::numeric_limits<double>::max());
      return values;
    };
    record.set("correction", finite(level.correction.coefficients))
        .set("scalars_correction", finite(level.correction.scalars));
  }
  return record;
}

}  // namespace

Document to_document(const Chart& chart) {
  std::vector<int> jumps;
  std::vector<int> from_left;
  std::vector<int> above;
  for (const Chart::Anchor& anchor : chart.anchors) {
    jumps.push_back(anchor.jump);
    from_left.push_back(anchor.from_left ? 1 : 0);
  }
  for (const auto& sides : chart.above) above.insert(above.end(), sides.begin(), sides.end());
  std::vector<Document> points;
  for (const auto& [jump, unknown, value, rising] : chart.melting_points) {
    points.emplace_back().set("jump", jump).set("unknown", unknown).set("value", value).set("rising", rising);
  }
  Document record;
  record.set("melting_points", std::move(points));
  record.set("anchors", chart.places()).set("jumps", jumps).set("from_left", from_left).set("above", above);
  return record;
}

std::vector<double> finite_numbers(const Field& field, std::size_t count) {
  std::vector<double> values = field.numbers();
  field.require(values.size() == count,
                fmt::format("has {} numbers, but must have {}", values.size(), count));
  field.require(std::ranges::all_of(values, [](double value) { return std::isfinite(value); }),
                "must be finite");
  return values;
}

double finite_number(const Field& field) {
  field.require(std::isfinite(field.number()), "must be finite");
  return field.number();
}

std::vector<int> LevelWriter::places(const Levels& levels) {
  std::vector<int> places;
  for (const auto& level : levels) {
    const auto [entry, added] = places_.try_emplace(level.get(), static_cast<int>(list_.size()));
    if (added) list_.push_back(to_document(*level, corrected_));
    places.push_back(entry->second);
  }
  return places;
}

Document LevelWriter::trajectory(const Trajectory& trajectory) {
  Document record;
  if (trajectory.start)
    record.set("start", places({trajectory.start})).set("start_scales", trajectory.start_scales);
  std::vector<Document> steps;
  for (const Span& span : trajectory.spans) {
    steps.emplace_back()
        .set("origin", span.origin)
        .set("from", span.from)
        .set("order", span.order)
        .set("levels", places(span.levels))
        .set("velocity", span.velocity)
        .set("scales", span.scales);
    if (span.chart) steps.back().set("chart", to_document(*span.chart));
    if (corrected_) steps.back().set("error", span.error);
  }
  record.set("from", trajectory.time.from)
      .set("to", trajectory.time.to)
      .set("times", trajectory.times)
      .set("steps", std::move(steps));
  if (const auto [size, since] = trajectory.excursion; corrected_ && size > 0)
    record.set("excursion", size).set("excursion_since", since);
  if (const auto& lost = trajectory.lost)
    record.set("lost_since", lost->since)
        .set("lost_conserved", lost->conserved)
        .set("lost_because", lost->obstacle);
  return record;
}

LevelReader::LevelReader(const Field& list, std::shared_ptr<const Model> model) : model_(std::move(model)) {
  for (const Field& item : list.items()) list_.push_back(std::make_shared<const Level>(level(item)));
}

std::vector<double> LevelReader::mesh(const Field& field) const {
  std::vector<double> points = field.ascending();
  field.require(points.size() >= 2 && std::ranges::adjacent_find(points) == points.end(),
                "must have two or more points, all different");
  const auto [from, to] = model_->domain;
  field.require(model_->periodic ? std::abs((points.back() - points.front()) / (to - from) - 1) < period_slack
                                 : points.front() == from && points.back() == to,
                fmt::format("must span the domain [{}, {}]", from, to));
  return points;
}

std::vector<double> LevelReader::scales(const Field& field, const Chart* chart) const {
  return finite_numbers(
      field, model_->unknowns.size() + model_->scalars.size() + (chart != nullptr ? chart->fronts() : 0));
}

std::shared_ptr<const Chart> LevelReader::chart(const Field& record) const {
  if (!record.has("chart")) return nullptr;
  const Field field = record["chart"];
  const auto places = mesh(field["anchors"]);
  const auto above = field["above"].integers(0, 1);
  const int count = static_cast<int>(above.size() / (places.size() - 1));
  field["above"].require(above.size() == count * (places.size() - 1),
                         "must have as many sides for each region");
  const auto jumps = field["jumps"].integers(Chart::Anchor::parked, count - 1);
  const auto from_left = field["from_left"].integers(0, 1);
  field.require(jumps.size() == places.size() && from_left.size() == places.size() &&
                    jumps.front() == Chart::Anchor::fixed && jumps.back() == Chart::Anchor::fixed,
                "must have a jump and a side for each anchor, and fixed ends");
  auto chart = std::make_shared<Chart>();
  for (std::size_t a = 0; a < places.size(); ++a)
    chart->anchors.push_back({places[a], jumps[a], from_left[a] == 1});
  for (auto next = above.begin(); std::ssize(chart->above) < chart->regions(); next += count)
    chart->above.emplace_back(next, next + count);
  for (const Field& point : field["melting_points"].items()) {
    chart->melting_points.push_back({point["jump"].integer(0, count - 1),
                                     point["unknown"].integer(0, model_->size() - 1),
                                     finite_number(point["value"]), point["rising"].boolean()});
  }
  return chart;
}

Level LevelReader::level(const Field& field) const {
  Piecewise pieces;
  pieces.mesh = mesh(field["mesh"]);
  pieces.breaks = field["breaks"].ascending();
  pieces.terms = field["terms"].integer(1, max_terms);
  pieces.orders = field["orders"].integers(0, max_order);
  pieces.degrees = field["degrees"].integers(0, pieces.terms - 1);
  const std::size_t unknowns = model_->unknowns.size();
  field.require(pieces.orders.size() == unknowns && pieces.degrees.size() == unknowns,
                "must have an order and a degree for each unknown");
  for (std::size_t i = 0; i < unknowns; ++i)
    field.require(pieces.degrees[i] + 1 >= 2 * pieces.orders[i],
                  "has a degree that is too low for its order");
  pieces.coefficients = finite_numbers(field["coefficients"], unknowns * pieces.intervals() * pieces.terms);
  pieces.scalars = finite_numbers(field["scalars"], field["scalars"].numbers().size());
  Piecewise correction;
  if (field.has("correction")) {
    correction = pieces;
    correction.coefficients = finite_numbers(field["correction"], pieces.coefficients.size());
    correction.scalars = finite_numbers(field["scalars_correction"], pieces.scalars.size());
  }
  return {finite_number(field["t"]), std::move(pieces), std::move(correction)};
}

Levels LevelReader::levels(const Field& places, const Chart* chart) const {
  const std::size_t scalars = model_->scalars.size() + (chart != nullptr ? chart->fronts() : 0);
  Levels levels;
  for (const int place : places.integers(0, static_cast<int>(list_.size()) - 1)) {
    places.require(levels.empty() || list_[place]->t < levels.back()->t, "must go back in time");
    places.require(list_[place]->pieces.scalars.size() == scalars,
                   fmt::format("must name levels with {} scalars", scalars));
    levels.push_back(list_[place]);
  }
  places.require(!levels.empty() && levels.size() <= most_levels,
                 fmt::format("must name 1 to {} levels", most_levels));
  return levels;
}

Span LevelReader::span(const Field& field) const {
  const auto own = chart(field);
  Span span{.origin = finite_number(field["origin"]),
            .from = finite_number(field["from"]),
            .order = field["order"].integer(0, most_levels),
            .levels = levels(field["levels"], own.get()),
            .velocity = {},
            .scales = scales(field["scales"], own.get()),
            .error = field.has("error") ? finite_number(field["error"]) : 0,
            .chart = own};
  span.velocity = finite_numbers(field["velocity"], span.levels.front()->pieces.mesh.size());
  field.require(span.from < span.levels.front()->t, "must end after it begins");
  return span;
}

Trajectory LevelReader::trajectory(const Field& field) const {
  Trajectory trajectory;
  trajectory.model = model_;
  trajectory.time = {finite_number(field["from"]), finite_number(field["to"])};
  field.require(trajectory.time.from <= trajectory.time.to, "must not end before it begins");
  if (field.has("start")) {
    trajectory.start = levels(field["start"]).front();
    trajectory.start_scales = scales(field["start_scales"]);
  }
  trajectory.times = field["times"].ascending();
  if (field.has("excursion"))
    trajectory.excursion = {finite_number(field["excursion"]), finite_number(field["excursion_since"])};
  if (field.has("lost_since")) {
    trajectory.lost = {finite_number(field["lost_since"]), field["lost_conserved"].boolean(),
                       field["lost_because"].text()};
  }
  for (const Field& step : field["steps"].items()) trajectory.spans.push_back(span(step));
  field["steps"].require(std::ranges::is_sorted(trajectory.spans, {}, &Span::end),
                         "must be in order of time");
  return trajectory;
}

}  // namespace dynacol::detail
