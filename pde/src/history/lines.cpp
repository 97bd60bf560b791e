// Dense output: the solution and its rate between levels, from the polynomial in t along each mesh line.

#include "lines.hpp"

#include <algorithm>
#include <cmath>

#include <dynacol/lib/detail/periodic.hpp>

namespace dynacol::detail {
namespace {

/// Reads levels along the lines.
class Reader {
 public:
  Reader(const Lines& lines, double t, std::span<const std::shared_ptr<const Level>> levels,
         const Model& model)
      : lines_(lines), t_(t), levels_(levels), model_(model) {
    now_.mesh.assign(lines.mesh.begin(), lines.mesh.end());
    for (std::size_t i = 0; i < now_.mesh.size(); ++i) now_.mesh[i] += (t - lines.t) * lines.velocity[i];
  }
  [[nodiscard]] const std::vector<double>& mesh() const { return now_.mesh; }

  double operator()(const Weights& weights, const Weights* drift, int unknown, double x, int dx,
                    Side side) const {
    const int i = locate(now_, x, side, last_interval_);
    const double width = now_.mesh[i + 1] - now_.mesh[i];
    const double shear = (lines_.velocity[i + 1] - lines_.velocity[i]) / width;
    const double speed = lines_.velocity[i] + shear * (x - now_.mesh[i]);
    // The part of the domain that the line cannot leave.
    const auto next = side == Side::after ? std::ranges::upper_bound(model_.breaks, x, {}, &Break::x)
                                          : std::ranges::lower_bound(model_.breaks, x, {}, &Break::x);
    const double low = next == model_.breaks.begin() ? model_.domain.from : std::prev(next)->x;
    const double high = next == model_.breaks.end() ? model_.domain.to : next->x;
    double sum = 0;
    for (std::size_t j = 0; j < levels_.size(); ++j) {
      const Piecewise& pieces = levels_[j]->pieces;
      const double ago = t_ - levels_[j]->t;
      double place = x - ago * speed;
      if (model_.periodic && model_.breaks.empty()) {
        place = wrapped(place, {pieces.mesh.front(), pieces.mesh.back()});
      } else {
        place = std::clamp(place, low, high);
      }
      const int piece = locate(pieces, place,
                               place == low    ? Side::after
                               : place == high ? Side::before
                                               : side,
                               last_pieces_[j]);
      const auto read = [&](int d) {
        double value = pieces.value_on(piece, unknown, place, d);
        for (int n = 0; n < d; ++n) value *= 1 - ago * shear;
        return value;
      };
      const double value = read(dx);
      sum += weights[j] * value;
      if (drift != nullptr && (speed != 0 || shear != 0))
        sum -= (*drift)[j] * (speed * read(dx + 1) + dx * shear * value);
    }
    return sum;
  }

 private:
  /// Points come in order, so the interval of the last one is tried first.
  static int locate(const Piecewise& pieces, double x, Side side, int& last) {
    if (x > pieces.mesh[last] && x < pieces.mesh[last + 1]) return last;
    return last = pieces.locate(x, side);
  }

  mutable int last_interval_ = 0;
  mutable std::array<int, std::tuple_size_v<Weights>> last_pieces_{};
  const Lines& lines_;
  double t_;
  std::span<const std::shared_ptr<const Level>> levels_;
  const Model& model_;
  Piecewise now_;
};

/// Whether pieces at time t are splines like the newest, on the same lines.
bool on_lines(const Piecewise& pieces, double t, const Piecewise& newest, const Lines& lines) {
  if (pieces.orders != newest.orders || pieces.mesh.size() != lines.mesh.size()) return false;
  for (std::size_t i = 1; i < lines.mesh.size(); ++i) {
    const double miss = pieces.mesh[i] - lines.mesh[i] - (t - lines.t) * lines.velocity[i];
    if (std::abs(miss) > 1e-6 * (lines.mesh[i] - lines.mesh[i - 1])) return false;
  }
  return true;
}

std::vector<double> times_of(const Span& span) {
  std::vector<double> times;
  for (const auto& level : span.levels) times.push_back(level->t);
  return times;
}

/// Pieces that have nothing but that.
Piecewise sum_of_scalars(const Span& span, const Weights& weights) {
  Piecewise sum;
  sum.scalars.resize(span.levels.front()->pieces.scalars.size());
  for (std::size_t j = 0; j < span.levels.size(); ++j) sum.add(weights[j], span.levels[j]->pieces);
  return sum;
}

/// As much of a model on a chart as dense output needs.
Model frame_of(const Model& model, const Chart& chart) {
  Model frame;
  static_cast<Outline&>(frame) = model;
  for (int a = 1; a < chart.regions(); ++a) frame.breaks.push_back({chart.anchors[a].place, {{}}});
  return frame;
}

}  // namespace

Piecewise on_domain(const Piecewise& pieces, Range domain) {
  if (pieces.mesh.front() == domain.from && pieces.mesh.back() == domain.to) return pieces;
  const double period = domain.to - domain.from;
  const Range own = {pieces.mesh.front(), pieces.mesh.back()};
  Piecewise result = pieces;
  result.mesh = {domain.from, domain.to};
  for (int i = 0; i < pieces.intervals(); ++i) {
    const double x = wrapped(pieces.mesh[i], domain);
    // A sliver at the seam would turn rounding errors into slopes.
    const double margin = 1e-3 * std::min(pieces.mesh[i + 1] - pieces.mesh[i], period / pieces.intervals());
    if (x > domain.from + margin && x < domain.to - margin) result.mesh.push_back(x);
  }
  std::ranges::sort(result.mesh);
  interpolate([&](int u, double x, int dx, Side side) { return pieces.value(u, wrapped(x, own), dx, side); },
              result);
  return result;
}

Weights slope_weights(std::span<const double> nodes, double t) {
  Weights weights{};
  for (std::size_t j = 0; j < nodes.size(); ++j) {
    double value = 1;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (i == j) continue;
      const double inverse = 1 / (nodes[j] - nodes[i]);
      weights[j] = (weights[j] * (t - nodes[i]) + value) * inverse;
      value *= (t - nodes[i]) * inverse;
    }
  }
  return weights;
}

Piecewise sum_along(const Lines& lines, double t, std::span<const std::shared_ptr<const Level>> levels,
                    const Weights& weights, const Model& model, const Weights* drift) {
  const Reader read(lines, t, levels, model);
  const Piecewise& newest = levels.front()->pieces;
  Piecewise sum{read.mesh(), newest.orders, {}, newest.terms, newest.degrees, {}, newest.scalars};
  for (const Break& place : model.breaks) {
    if (!place.released.empty()) sum.breaks.push_back(place.x);
  }
  // The slope of the velocity jumps at mesh points, and with it that of the rate.
  const bool moves = std::ranges::any_of(lines.velocity, [](double w) { return w != 0; });
  // Levels on other meshes differ by their errors in space, which a short step would turn into a huge rate.
  // At the Gauss points the rate is the equations' own.
  const bool alike = std::ranges::all_of(
      levels, [&](const auto& level) { return on_lines(level->pieces, level->t, newest, lines); });
  for (int u = 0; drift != nullptr && (moves || !alike) && u < model.size(); ++u) {
    if (!alike) sum.degrees[u] -= sum.orders[u];
    sum.orders[u] = 0;
  }
  interpolate([&](int u, double x, int dx, Side side) { return read(weights, drift, u, x, dx, side); }, sum);
  for (std::size_t s = 0; s < sum.scalars.size(); ++s) {
    sum.scalars[s] = 0;
    for (std::size_t j = 0; j < levels.size(); ++j)
      sum.scalars[s] += weights[j] * levels[j]->pieces.scalars[s];
  }
  return sum;
}

Span corrections(const Span& span) {
  Span result = span;
  for (auto& level : result.levels) {
    Piecewise correction = level->correction;
    if (correction.mesh.empty()) {
      correction = level->pieces;
      correction.clear();
    }
    level = std::make_shared<const Level>(Level{level->t, std::move(correction)});
  }
  return result;
}

void cut_short(Span& span, const Model& model, double t) {
  const Level& last = *span.levels.front();
  if (t == last.t) return;
  const Lines lines{last.pieces.mesh, span.velocity, last.t};
  const Weights weights = value_weights(times_of(span), t);
  Level end{t, sum_along(lines, t, span.levels, weights, model)};
  if (!last.correction.mesh.empty())
    end.correction = sum_along(lines, t, corrections(span).levels, weights, model);
  span.levels.front() = std::make_shared<const Level>(std::move(end));
}

MovingMesh moving_mesh(const Span& span) {
  const Piecewise& last = span.levels.front()->pieces;
  MovingMesh mesh{last.mesh, span.velocity};
  if (!span.chart) return mesh;
  const Weights weights = slope_weights(times_of(span), span.levels.front()->t);
  const auto places = span.chart->places();
  const auto [x, widths] = geometry(*span.chart, last);
  const auto speeds = shifts(*span.chart, sum_of_scalars(span, weights));
  for (std::size_t i = 0; i < last.mesh.size(); ++i) {
    const int r = span.chart->region_at(last.mesh[i]);
    mesh.points[i] = along(places, x, last.mesh[i]);
    mesh.velocity[i] =
        along(places, speeds, last.mesh[i]) + span.velocity[i] * widths[r] / (places[r + 1] - places[r]);
  }
  return mesh;
}

void add_passing_times(double x, double velocity, Range step, double place, const Model& model,
                       std::vector<double>& times) {
  const double period = model.domain.to - model.domain.from;
  const double speed = std::abs(velocity);
  double past = velocity > 0 ? x - place : place - x;
  if (model.periodic) past -= period * std::floor(past / period);
  // On a ring a line may pass many times.
  while (past > 0 && past < speed * (step.to - step.from)) {
    times.push_back(step.to - past / speed);
    past += period;
  }
}

double interpolate(const Span& span, const Model& model, double t, const Input& input) {
  Weights times{};
  for (std::size_t j = 0; j < span.levels.size(); ++j) times.at(j) = span.levels[j]->t;
  const Weights weights = value_weights(std::span(times).first(span.levels.size()), t);
  if (input.kind == Input::Kind::scalar) {
    double sum = 0;
    for (std::size_t j = 0; j < span.levels.size(); ++j)
      sum += weights[j] * span.levels[j]->pieces.scalars[input.index];
    return sum;
  }
  const Lines lines{span.levels.front()->pieces.mesh, span.velocity, times[0]};
  const auto value = [&](const Model& frame, double place) {
    const Reader read(lines, t, span.levels, frame);
    const Range own = {read.mesh().front(), read.mesh().back()};
    return read(weights, nullptr, input.index, own.from == model.domain.from ? place : wrapped(place, own),
                input.dx, input.side);
  };
  if (!span.chart) return value(model, input.x);
  const Model frame = frame_of(model, *span.chart);
  return in_x(*span.chart, geometry(*span.chart, sum_of_scalars(span, weights)), input.index, input.x,
              input.dx, input.side, [&](double place) { return value(frame, place); });
}

Piecewise interpolate_on_chart(const Span& span, const Model& model, double t, bool rate) {
  const Level& last = *span.levels.front();
  const auto nodes = times_of(span);
  const Weights values = value_weights(nodes, t);
  const Lines lines{last.pieces.mesh, span.velocity, last.t};
  if (rate)
    return on_domain(sum_along(lines, t, span.levels, slope_weights(nodes, t), model, &values), model.domain);
  return on_domain(t == last.t ? last.pieces : sum_along(lines, t, span.levels, values, model), model.domain);
}

Piecewise interpolate(const Span& span, const Model& model, double t, bool rate) {
  if (!span.chart) return interpolate_on_chart(span, model, t, rate);
  const Model frame = frame_of(model, *span.chart);
  Piecewise solution = interpolate_on_chart(span, frame, t);
  return rate ? in_x(*span.chart, solution, interpolate_on_chart(span, frame, t, true))
              : in_x(*span.chart, std::move(solution));
}

}  // namespace dynacol::detail
