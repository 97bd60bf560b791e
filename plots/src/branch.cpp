// Draws a bifurcation diagram: the solution's size against the parameter, its folds, and some of the
// solutions.

#include <dynacol/plots/detail/branch.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/lib/detail/piecewise.hpp>
#include <dynacol/plots/detail/view.hpp>

namespace dynacol::plots {
namespace detail {
namespace {

/// More rows, more curves in a panel, or more folds in a title cannot be read.
constexpr std::size_t most_rows = 4;
constexpr int most_solutions = 6;
constexpr std::size_t most_named_folds = 3;

/// The largest absolute value, by a golden-section search around the largest of many samples.
double peak(const Profile& profile, int unknown) {
  const std::vector<double> x = dynacol::detail::resolving_points(profile);
  const auto size = [&](double place) { return std::abs(profile.value(unknown, place)); };
  const auto best = std::ranges::max_element(x, {}, size);
  double from = best == x.begin() ? *best : best[-1];
  double to = best + 1 == x.end() ? *best : best[1];
  constexpr double golden = 0.381966011250105;
  constexpr int rounds = 36;  // They narrow it to 1e-8, and the value goes as the square.
  for (int round = 0; round < rounds; ++round) {
    const double left = std::lerp(from, to, golden);
    const double right = std::lerp(from, to, 1 - golden);
    (size(left) < size(right) ? from = left : to = right);
  }
  return std::max(size(*best), size(from));
}

bool spans_decades(const std::vector<double>& values) {
  const auto [least, most] = std::ranges::minmax(values);
  // A value that falls steadily to zero spans decades too, but few of its points lie low.
  const auto low = std::ranges::count_if(values, [&, top = most](double value) { return value < top / 30; });
  return least > 0 && most >= 100 * least && 2 * low > std::ssize(values);
}

/// Points that lie evenly along the curve as it is drawn.
std::vector<std::size_t> spaced(std::vector<double> x, std::vector<double> y) {
  for (auto* values : {&x, &y}) {
    if (spans_decades(*values))
      std::ranges::transform(*values, values->begin(), [](double v) { return std::log(v); });
    const auto [least, most] = std::ranges::minmax(*values);
    for (double& value : *values) value = most > least && std::isfinite(value) ? value / (most - least) : 0;
  }
  std::vector<double> lengths(x.size(), 0.0);
  for (std::size_t i = 1; i < x.size(); ++i)
    lengths[i] = lengths[i - 1] + std::hypot(x[i] - x[i - 1], y[i] - y[i - 1]);
  std::vector<std::size_t> chosen;
  for (const double length : spread({0, lengths.back()}, most_solutions)) {
    const std::size_t i = std::lower_bound(lengths.begin(), lengths.end() - 1, length) - lengths.begin();
    if (chosen.empty() || chosen.back() != i) chosen.push_back(i);
  }
  return chosen;
}

}  // namespace

std::vector<Gauge> default_gauges(const bvp::Branch& branch) {
  const Model& model = *branch.model;
  std::vector<Gauge> gauges;
  for (int i = 0; i < model.size() + std::ssize(model.scalars); ++i) {
    const bool scalar = i >= model.size();
    Gauge& gauge = gauges.emplace_back(Gauge{scalar ? model.name(i) : "max|" + model.name(i) + "|", {}});
    for (const bvp::BranchPoint& point : branch.points)
      gauge.values.push_back(scalar ? point.solution.scalars()[i - model.size()] : peak(point.solution, i));
  }
  return gauges;
}

Figure branch_figure(const bvp::Branch& branch, const std::string& parameter,
                     const std::vector<Gauge>& gauges) {
  if (branch.points.empty()) throw InputError("there is nothing to draw: the branch has no points");
  const auto& points = branch.points;
  std::vector<double> values;
  std::vector<std::size_t> folds;
  for (const bvp::BranchPoint& point : points) {
    if (point.fold) folds.push_back(values.size());
    values.push_back(point.parameter);
  }
  const std::vector<std::size_t> shown = spaced(values, gauges.front().values);
  std::string title = folds.empty() ? "The branch" : folds.size() == 1 ? "Fold at" : "Folds at";
  for (std::size_t j = 0; j < std::min(folds.size(), most_named_folds); ++j)
    title += fmt::format("{} {:.7g}", j > 0 ? "," : "", values[folds[j]]);
  if (folds.size() > most_named_folds) title += ", ...";

  Figure figure{.title = branch.model->title, .columns = 2};
  for (std::size_t row = 0; row < std::min(gauges.size(), most_rows); ++row) {
    const std::vector<double>& y = gauges[row].values;
    const int unknown = std::min(static_cast<int>(row), branch.model->size() - 1);
    Panel curve{.title = row == 0 ? title : "",
                .x = {.label = parameter, .log = spans_decades(values)},
                .y = {.label = gauges[row].name, .log = spans_decades(y)},
                .series = {{"", values, y, Style::line, grey}}};
    Panel solutions{.title = row == 0 ? "The solutions at its coloured points" : "",
                    .x = {.label = "x"},
                    .y = {.label = branch.model->name(unknown)}};
    for (int colour = 0; colour < std::ssize(shown); ++colour) {
      const std::size_t i = shown[colour];
      curve.series.push_back({"", {values[i]}, {y[i]}, Style::points, colour});
      Series profile{row == 0 ? fmt::format("{} = {:.4g}", parameter, values[i]) : "",
                     dynacol::detail::resolving_points(points[i].solution),
                     {},
                     Style::line,
                     colour};
      for (const double x : profile.x) profile.y.push_back(points[i].solution.value(unknown, x));
      solutions.series.push_back(std::move(profile));
    }
    Series marks{row > 0 ? "" : folds.size() == 1 ? "fold" : "folds", {}, {}, Style::points, black};
    for (const std::size_t i : folds) {
      marks.x.push_back(values[i]);
      marks.y.push_back(y[i]);
    }
    if (!folds.empty()) curve.series.push_back(std::move(marks));
    figure.panels.push_back(std::move(curve));
    figure.panels.push_back(std::move(solutions));
  }
  return figure;
}

}  // namespace detail

Result branch(const bvp::Branch& branch, const std::string& file, const std::string& parameter) {
  if (branch.points.empty()) throw InputError("there is nothing to draw: the branch has no points");
  return detail::draw(detail::branch_figure(branch, parameter, detail::default_gauges(branch)), file);
}

}  // namespace dynacol::plots
