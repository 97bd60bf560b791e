// Measures the residuals along a step between the crossings of their switches.

#include "passage.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <dynacol/lib/detail/gauss.hpp>

namespace dynacol::detail {
namespace {

/// The solution is nearly a parabola over one step.
constexpr int samples_in_t = 3;
/// Gauss points between two crossings. They give the defect to a digit or two.
constexpr int defect_points = 3;
/// The step is cut for the first of the defects that are above this share of their output's largest.
constexpr double large_share = 0.1;
/// A cut step is no longer than this share, so that cuts make headway, and no shorter, so that steps do.
constexpr Range cut_shares = {1e-3, 0.95};

/// Switches in t alone are the schedule's business.
bool watched(const Switch& what) { return !what.known || what.reads_x; }

const Switches* switches_of(const std::shared_ptr<const Function>& function) {
  const Switches* switches = function ? function->switches() : nullptr;
  return switches != nullptr && std::ranges::any_of(switches->list, watched) ? switches : nullptr;
}

}  // namespace

LineSampler Passage::sampler() {
  return [this](const Function& function, auto places, auto& outputs) {
    paths_.sample(function, places, outputs);
  };
}

void Passage::screen(const Switches& switches) {
  lines_.assign(paths_.points.size(), paths_.step());
  screen_.count(switches, lines_, sampler(), samples_in_t, watched, [&](int line, int which) {
    const Switch& what = switches.list[which];
    return what.reads_t || (what.reads_x && context_.history.moves()) ||
           reads_any(switches, which, [&](const Input& input) { return paths_.varies(line, input); });
  });
}

// Features in x alone were found when the model was compiled, and are not among its switches.
void Passage::find_spots(std::size_t point) {
  const Collocation& collocation = context_.collocation;
  spot_times_.clear();
  if (collocation.velocity() == nullptr) return;
  const double velocity = collocation.velocity()[point];
  const Range step = paths_.step();
  for (const Range spot : collocation.model().spots) {
    if (2 * std::abs(velocity) * (step.to - step.from) < spot.to - spot.from) continue;
    for (const double place : {spot.from, (spot.from + spot.to) / 2, spot.to})
      add_passing_times(collocation.x()[point], velocity, step, place, collocation.model(), spot_times_);
  }
}

/// Screens the outer two paths of each interval, and takes all its paths if either is suspect.
void Passage::choose_paths(const Switches* switches) {
  const Collocation& collocation = context_.collocation;
  const std::size_t stride = collocation.blocks().stride();
  const std::size_t intervals = collocation.intervals();
  auto& points = paths_.points;
  if (switches != nullptr) {
    points.resize(2 * intervals);
    for (std::size_t i = 0; i < intervals; ++i)
      points[i] = i, points[intervals + i] = collocation.row_size() - stride + i;
    screen(*switches);
  }
  points.clear();
  for (std::size_t i = 0; i < intervals; ++i) {
    find_spots(i + collocation.points() / 2 * stride);
    const int crossings =
        switches == nullptr ? 0 : std::max(screen_.crossings[i], screen_.crossings[intervals + i]);
    if (crossings + std::ssize(spot_times_) < crowd) continue;
    for (std::size_t p = i; p < collocation.row_size(); p += stride) points.push_back(p);
  }
}

void Passage::add_defects(const Function& function, std::span<const Segment> segments) {
  const Range step = paths_.step();
  const auto nodes = paths_.times();
  const Rule& rule = gauss(defect_points);
  // Each path has the times of the levels, and then the Gauss points of its segments.
  std::vector<LinePoint> places;
  std::vector<double> shares;
  std::vector<std::size_t> starts;
  for (int last = -1; const auto& [line, range] : segments) {
    if (std::exchange(last, line) != line) {
      starts.push_back(places.size());
      for (const double t : nodes) places.push_back({line, t});
      shares.resize(places.size());
    }
    for (int q = 0; q < defect_points; ++q) {
      places.push_back({line, std::lerp(range.from, range.to, (rule.points[q] + 1) / 2)});
      shares.push_back(rule.weights[q] / 2 * (range.to - range.from) / (step.to - step.from));
    }
  }
  const std::size_t paths = starts.size();
  starts.push_back(places.size());
  std::vector<std::vector<double>> values;
  paths_.sample(function, places, values);
  std::vector<Weights> weights(places.size());
  for (std::size_t p = 0; p < places.size(); ++p) {
    if (shares[p] > 0) weights[p] = value_weights(nodes, places[p].place);
  }

  Collocation& collocation = context_.collocation;
  const bool conditions = &function == collocation.model().conditions.get();
  for (int e = 0; e < std::ssize(values); ++e) {
    double largest = 0;
    for (std::size_t path = 0; path < paths; ++path) {
      const std::size_t start = starts[path];
      Defect& defect = defects_.emplace_back();
      defect.residual = conditions ? &collocation.condition_residuals()[e]
                                   : collocation.residual(e) + paths_.points[places[start].line];
      double most = 0;
      for (std::size_t p = start + nodes.size(); p < starts[path + 1]; ++p) {
        double missed = values[e][p];
        for (std::size_t j = 0; j < nodes.size(); ++j) missed -= weights[p][j] * values[e][start + j];
        // Between the levels a path may undershoot, and leave the domain of a root or a logarithm.
        const double part = std::isfinite(missed) ? shares[p] * std::abs(missed) : 0;
        defect.mean += part;
        if (part > most) most = part, defect.when = places[p].place;
      }
      largest = std::max(largest, defect.mean);
    }
    for (const Defect& defect : std::span(defects_).last(paths)) {
      if (defect.mean > large_share * largest) first_ = std::min(first_, defect.when);
    }
  }
}

/// The most that each unknown changes by between a path's first and last crossing.
void Passage::find_widths(const Switches& switches, std::span<const Crossing> crossings) {
  const auto& inputs = switches.arguments->shape().inputs;
  for (auto first = crossings.begin(); first != crossings.end();) {
    const auto end = std::ranges::upper_bound(crossings, first->line, {}, &Crossing::line);
    const Switch& what = switches.list[first->which];
    for (const Input& input : inputs) {
      const auto other = [&](const Input& read) { return read != input; };
      if (input.kind != Input::Kind::field || input.dt || input.dx > 0 || what.reads_t || what.reads_x ||
          reads_any(switches, first->which, other))
        continue;
      const std::array<LinePoint, 2> places = {
          {{first->line, first->place}, {first->line, (end - 1)->place}}};
      std::array<double, 2> values{};
      paths_.read(input, places, values.data());
      widths_[input.index] = std::max(widths_[input.index], std::abs(values[1] - values[0]));
    }
    first = end;
  }
}

// A feature that matters must be many tolerances wide, or Newton's method may stop on either side of it.
void Passage::resolve_widths() {
  constexpr double tolerances_across = 1e3;
  constexpr double tightest = 1e3 * least_step_tolerance;
  Measure& measure = context_.collocation.measure;
  for (std::size_t u = 0; u < widths_.size(); ++u) {
    // One level that is crossed twice, or that two switches share, has no width.
    if (widths_[u] <= tightest * measure.scales[u]) continue;
    const double wanted = std::max(tightest, widths_[u] / (tolerances_across * measure.scales[u]));
    measure.tolerances[u] = std::min(measure.tolerances[u], wanted);
  }
}

void Passage::measure(const Function& function, const Switches* switches) {
  if (paths_.points.empty()) return;
  lines_.assign(paths_.points.size(), paths_.step());
  auto crossings =
      switches != nullptr ? find_crossings(*switches, lines_, sampler()) : std::vector<Crossing>();
  if (switches != nullptr && &function == context_.collocation.model().equations.get())
    find_widths(*switches, crossings);
  for (int line = 0; function.shape().uses_x && line < std::ssize(lines_); ++line) {
    find_spots(paths_.points[line]);
    for (const double t : spot_times_) crossings.push_back({line, t});
  }
  std::ranges::sort(crossings, {}, [](const Crossing& at) { return std::pair(at.line, at.place); });
  if (const auto segments = cut_crowded(crossings, lines_); !segments.empty())
    add_defects(function, segments);
}

double Passage::safe_share(int levels) {
  const Model& model = context_.collocation.model();
  const Switches* in_equations = switches_of(model.equations);
  const Switches* in_conditions = switches_of(model.conditions);
  const bool spots = context_.history.moves() && !model.spots.empty();
  if (context_.fixed_step() || (in_equations == nullptr && in_conditions == nullptr && !spots)) return 1;
  paths_.begin(levels);
  const Range step = paths_.step();
  defects_.clear();
  widths_.assign(model.size(), 0);
  first_ = step.to;
  if (in_equations != nullptr || spots) {
    choose_paths(in_equations);
    measure(*model.equations, in_equations);
  }
  if (in_conditions != nullptr) {
    paths_.points = {0};
    screen(*in_conditions);
    if (screen_.crossings[0] >= crowd) measure(*model.conditions, in_conditions);
  }
  if (defects_.empty()) return 1;
  // A stage's residual acts for a time of 1 / alpha, and the mean defect for the whole step.
  const double weight = context_.corrector.stage().alpha * (step.to - step.from);
  const double effect = context_.corrector.newton().effect_of([&] {
    for (const Defect& defect : defects_) *defect.residual += weight * defect.mean;
  });
  if (effect <= 1) return 1;
  resolve_widths();
  return std::clamp((first_ - step.from) / (step.to - step.from), cut_shares.from, cut_shares.to);
}

}  // namespace dynacol::detail
