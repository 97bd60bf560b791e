// Draws the solution of a boundary value problem, its error and its meshes, with a close-up of any thin
// layer.

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include <dynacol/plots/detail/view.hpp>
#include <dynacol/plots/plots.hpp>

namespace dynacol::plots {
namespace {

using namespace detail;

/// A layer thinner than this share of the domain is a mere corner in the whole picture, and gets a close-up.
constexpr double thin_layer = 0.02;
/// A close-up shows the intervals up to so many times the width of the narrowest.
constexpr double layer_growth = 10;
/// Rows of meshes that can be told apart on a page.
constexpr int most_meshes = 30;
/// Strokes in a row: mesh points nearer than this part of the domain are drawn as one.
constexpr double most_strokes = 2000;

/// The part of the domain around the narrowest interval, if it is too thin to see.
std::optional<Range> layer_of(const std::vector<double>& mesh) {
  const auto width = [&](std::size_t i) { return mesh[i + 1] - mesh[i]; };
  std::size_t narrowest = 0;
  for (std::size_t i = 0; i + 1 < mesh.size(); ++i)
    if (width(i) < width(narrowest)) narrowest = i;
  std::size_t first = narrowest;
  std::size_t last = narrowest;
  while (first > 0 && width(first - 1) < layer_growth * width(narrowest)) --first;
  while (last + 2 < mesh.size() && width(last + 1) < layer_growth * width(narrowest)) ++last;
  if (mesh[last + 1] - mesh[first] > thin_layer * (mesh.back() - mesh.front())) return std::nullopt;
  return Range{mesh[first], mesh[last + 1]};
}

View view_of(const bvp::Solution& solution, const Options& options) {
  if (solution.unknowns() == 0) throw InputError("there is nothing to draw: the solution is empty");
  View view(solution.model, options);
  return view;
}

/// A figure of the whole window, beside one of the thinnest layer where that helps.
template <class Drawing>
Figure with_close_up(const bvp::Solution& solution, Options options, const Drawing& drawing) {
  Figure whole = drawing(view_of(solution, options));
  if (!solution.ok())
    whole.title += whole.title.empty() ? "Not solved: the last iterate" : " (not solved: the last iterate)";
  if (options.x || whole.columns > 1) return whole;
  options.x = layer_of(solution.mesh());
  if (!options.x) return whole;
  Figure close = drawing(view_of(solution, options));
  close.panels.front().title = "The thinnest layer";
  whole.panels.front().title = "The whole domain";
  Figure both{.title = whole.title, .columns = 2};
  for (std::size_t i = 0; i < whole.panels.size(); ++i) {
    for (Series& series : whole.panels[i].series) series.label.clear();
    both.panels.push_back(std::move(whole.panels[i]));
    both.panels.push_back(std::move(close.panels[i]));
  }
  return both;
}

/// One value for each interval, as stairs.
Series stairs(std::string label, const std::vector<double>& mesh, std::vector<double> values) {
  if (!values.empty()) values.insert(values.begin(), values.front());
  return {std::move(label), mesh, std::move(values), Style::stairs};
}

/// The largest true error in each interval, in the tolerance's measure; nothing without an exact solution.
std::vector<double> true_errors(const bvp::Solution& solution) {
  const Model& model = *solution.model;
  if (!model.exact) return {};
  constexpr std::size_t parts = 8;
  const std::vector<double>& mesh = solution.mesh();
  std::vector<double> x;
  for (std::size_t i = 0; i + 1 < mesh.size(); ++i)
    for (std::size_t part = 0; part < parts; ++part)
      x.push_back(std::lerp(mesh[i], mesh[i + 1], (static_cast<double>(part) + 0.5) / parts));
  const auto exact = dynacol::detail::evaluate(*model.exact, x, 0).outputs;
  std::vector<double> errors(mesh.size() - 1);
  for (int unknown = 0; unknown < model.size() - model.hidden; ++unknown) {
    double scale = model.unknowns[unknown].scale;
    for (const double value : exact[unknown]) scale = std::fmax(scale, std::abs(value));
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double error = std::abs(solution.value(unknown, x[i]) - exact[unknown][i]);
      errors[i / parts] = std::fmax(errors[i / parts], error / (scale + std::abs(exact[unknown][i])));
    }
  }
  return errors;
}

}  // namespace

Result profiles(const bvp::Solution& solution, const std::string& file, const Options& options) {
  const auto drawing = [&](const View& view) { return view.profiles({{0, solution}}, {"solution"}); };
  return draw(with_close_up(solution, options, drawing), file);
}

Result errors(const bvp::Solution& solution, const std::string& file, const Options& options) {
  const auto drawing = [&](const View& view) {
    const std::vector<double>& mesh = solution.mesh();
    std::vector<double> widths;
    for (std::size_t i = 0; i + 1 < mesh.size(); ++i) widths.push_back(mesh[i + 1] - mesh[i]);
    Panel error{.x = {.range = view.window()},
                .y = {.label = "error", .log = true},
                .series = {stairs("estimate", mesh, solution.interval_errors)}};
    if (std::vector<double> truth = true_errors(solution); !truth.empty())
      error.series.push_back(stairs("true", mesh, std::move(truth)));
    // Below the unit roundoff an error says nothing, and would only stretch the axis.
    for (Series& series : error.series)
      for (double& value : series.y) value = std::max(value, std::numeric_limits<double>::epsilon() / 2);
    const Panel width{.x = view.axis(),
                      .y = {.label = "interval width", .log = true},
                      .series = {stairs("", mesh, widths)}};
    return Figure{view.title(), {error, width}};
  };
  return draw(with_close_up(solution, options, drawing), file);
}

Result meshes(const MeshSequence& sequence, const std::string& file, const Options& options) {
  if (sequence.empty() || std::ranges::any_of(sequence, [](const auto& mesh) { return mesh.size() < 2; }))
    throw InputError("the sequence of meshes must hold at least one, and each needs at least two points");
  const Range window = options.x.value_or(Range{sequence.back().front(), sequence.back().back()});
  const int count = static_cast<int>(sequence.size());
  Series points{.style = Style::ticks};
  Series sizes{.style = Style::line_points};
  Series narrowest{.style = Style::line_points};
  for (const double place : spread({1, 1.0 * count}, std::min(count, most_meshes))) {
    const std::vector<double>& mesh = sequence[std::lround(place) - 1];
    const double row = std::round(place);
    double drawn = -std::numeric_limits<double>::infinity();
    double least = mesh.back() - mesh.front();
    for (std::size_t i = 0; i < mesh.size(); ++i) {
      if (i > 0) least = std::min(least, mesh[i] - mesh[i - 1]);
      if (mesh[i] - drawn < (window.to - window.from) / most_strokes) continue;
      points.x.push_back(drawn = mesh[i]);
      points.y.push_back(row);
    }
    sizes.x.push_back(static_cast<double>(mesh.size() - 1));
    narrowest.x.push_back(least);
    sizes.y.push_back(row);
  }
  narrowest.y = sizes.y;
  const double margin = 0.4 + 0.03 * count;
  const Axis rows{.label = "mesh", .range = Range{1 - margin, count + margin}, .whole = true};
  const double inset = 0.01 * (window.to - window.from);
  return draw(
      {options.title,
       {{.x = {.label = "x", .range = Range{window.from - inset, window.to + inset}},
         .y = rows,
         .series = {points}},
        {.x = {.label = "intervals", .range = Range{0, 1.1 * std::ranges::max(sizes.x)}, .whole = true},
         .y = rows,
         .series = {sizes}},
        {.x = {.label = "narrowest interval", .log = true}, .y = rows, .series = {narrowest}}},
       3},
      file);
}

Result all(const bvp::Solution& solution, const std::string& folder, const Options& options,
           const MeshSequence& sequence) {
  Options titled = options;
  titled.title = view_of(solution, options).title();
  Result result = profiles(solution, picture_in(folder, "profiles", options.format), options);
  merge(result, errors(solution, picture_in(folder, "errors", options.format), options));
  if (!sequence.empty())
    merge(result, meshes(sequence, picture_in(folder, "meshes", options.format), titled));
  return result;
}

}  // namespace dynacol::plots
