// Draws a time-dependent solution: the mesh's movement, profiles, the history of the steps, and an animation.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/plots/detail/layout.hpp>
#include <dynacol/plots/detail/mesh_paths.hpp>
#include <dynacol/plots/detail/view.hpp>
#include <dynacol/plots/plots.hpp>

namespace dynacol::plots {
namespace {

using namespace detail;

/// Cells of the colour map: one to two pixels each.
constexpr int map_columns = 700;
constexpr int map_rows = 340;
/// Profiles in one panel: more would tangle.
constexpr int profile_count = 5;
/// Frames of an animation: four seconds.
constexpr int frame_count = 50;
/// The number of times that are sampled to find the part of the domain where the solution varies.
constexpr int zoom_count = 17;
/// Up to so many steps, each is marked by a point.
constexpr std::size_t most_marked_steps = 150;

/// Up to `count` times, spread over those at which the solution can be had.
std::vector<double> even_times(const pde::Solution& solution, bool has_steps, int count) {
  if (has_steps) return spread(solution.time(), count);
  std::vector<double> kept = solution.times();
  kept.insert(kept.begin(), solution.time().from);
  kept.push_back(solution.time().to);
  kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
  const int size = static_cast<int>(kept.size());
  std::vector<double> times;
  for (const double place : spread({0, size - 1.0}, std::min(count, size)))
    times.push_back(kept[std::lround(place)]);
  return times;
}

/// The steps, or none if only those at the output times were kept.
std::vector<pde::Step> all_steps(const pde::Solution& solution) {
  std::vector<pde::Step> steps = solution.steps();
  if (std::ssize(steps) < solution.statistics.steps) steps.clear();
  return steps;
}

/// Makes the figures of one solution, which all show the same quantities and range of x.
class SolutionFigures {
 public:
  SolutionFigures(const pde::Solution& solution, const Options& options)
      : solution_(solution),
        times_(options.times),
        steps_(all_steps(solution)),
        view_(solution.model(), options) {
    view_.zoom(instants(even_times(solution, has_steps(), zoom_count)));
  }

  [[nodiscard]] bool has_steps() const { return !steps_.empty(); }

  [[nodiscard]] Figure mesh_movement() const {
    require_steps();
    const Range window = view_.window();
    const Range time = solution_.time();
    const auto centres = [](Range range, int cells) {
      const double half = (range.to - range.from) / cells / 2;
      return spread({range.from + half, range.to - half}, cells);
    };
    ColourMap map{.label = view_.name(0), .columns = map_columns};
    const std::vector<double> x = centres(window, map_columns);
    for (const double t : centres(time, map_rows)) {
      const std::vector<double> row = view_.values(0, {t, solution_.at(t)}, x);
      map.values.insert(map.values.end(), row.begin(), row.end());
    }
    const auto model = solution_.model();
    MeshPaths paths = mesh_paths(steps_, window, model->periodic ? model->domain.to - model->domain.from : 0);
    const std::string points =
        paths.stride == 1 ? "the mesh points" : fmt::format("one mesh point in {}", paths.stride);
    return {
        view_.title(),
        {{.title = fmt::format("Paths of {} over {} step{}{}", points, steps_.size(),
                               steps_.size() == 1 ? "" : "s", paths.broken ? "; a break is a new mesh" : ""),
          .x = view_.axis(),
          .y = {.label = "t", .range = time},
          .series = {std::move(paths.lines)},
          .map = std::move(map)}}};
  }

  [[nodiscard]] Figure profiles() const {
    const auto label = [&](double t) { return fmt::format("t = {:.{}g}", t, time_digits()); };
    std::vector<double> times = chosen_times(profile_count);
    // Show one profile fewer if that gives rounder times, which have shorter labels.
    if (const auto fewer = chosen_times(profile_count - 1);
        fewer.size() > 1 && label(fewer[1]).size() < label(times[1]).size())
      times = fewer;
    std::vector<std::string> labels(times.size());
    std::ranges::transform(times, labels.begin(), label);
    return view_.profiles(instants(times), labels);
  }

  [[nodiscard]] Figure steps() const {
    require_steps();
    Series size{.style = steps_.size() <= most_marked_steps ? Style::line_points : Style::line};
    Series order{.x = {solution_.time().from}, .y = {1.0 * steps_.front().order}, .style = Style::stairs};
    Series intervals = order;
    intervals.y = {static_cast<double>(steps_.front().mesh.size() - 1)};
    for (const pde::Step& step : steps_) {
      for (Series* series : {&size, &order, &intervals}) series->x.push_back(step.t);
      size.y.push_back(step.size);
      order.y.push_back(step.order);
      intervals.y.push_back(static_cast<double>(step.mesh.size() - 1));
    }
    const Axis t;
    const Range orders{0.5, std::max(5.0, std::ranges::max(order.y)) + 0.5};
    const Range sizes{0, 1.1 * std::ranges::max(intervals.y)};
    return {view_.title(),
            {{.x = t, .y = {.label = "step size", .log = true}, .series = {size}},
             {.x = t, .y = {.label = "order", .range = orders, .whole = true}, .series = {order}},
             {.x = {.label = "t"},
              .y = {.label = "intervals", .range = sizes, .whole = true},
              .series = {intervals}}}};
  }

  [[nodiscard]] std::vector<Figure> frames() const {
    std::vector<Figure> frames;
    for (const double t : chosen_times(frame_count)) {
      frames.push_back(view_.profiles(instants({t}), {"solution"}));
      frames.back().panels.front().title = fmt::format("t = {:#.{}g}", t, time_digits());
    }
    // The axes stand still, at a range that holds every frame.
    for (int quantity = 0; quantity < view_.size(); ++quantity) {
      std::vector<double> all;
      for (const Figure& frame : frames)
        for (const Series& series : frame.panels[quantity].series)
          all.insert(all.end(), series.y.begin(), series.y.end());
      const Range range = choose_scale({}, all, 1).range;
      for (Figure& frame : frames) frame.panels[quantity].y.range = range;
    }
    return frames;
  }

 private:
  void require_steps() const {
    if (!has_steps())
      throw InputError(
          "this picture needs the solution's steps, and they were not all kept: solve with keep_steps");
  }

  [[nodiscard]] std::vector<double> chosen_times(int count) const {
    return times_.empty() ? even_times(solution_, has_steps(), count) : times_;
  }

  [[nodiscard]] std::vector<Instant> instants(const std::vector<double>& times) const {
    std::vector<Instant> all;
    all.reserve(times.size());
    for (const double t : times) all.push_back({t, solution_.at(t)});
    return all;
  }

  /// The digits that tell the times apart, even if the run is short compared with its start time.
  [[nodiscard]] int time_digits() const {
    const Range time = solution_.time();
    const double ratio = time.to > time.from ? std::abs(time.from) / (time.to - time.from) : 0;
    return 4 + static_cast<int>(std::log10(1 + ratio));
  }

  const pde::Solution& solution_;
  std::vector<double> times_;
  std::vector<pde::Step> steps_;
  View view_;
};

}  // namespace

Result mesh_movement(const pde::Solution& solution, const std::string& file, const Options& options) {
  return draw(SolutionFigures(solution, options).mesh_movement(), file);
}

Result profiles(const pde::Solution& solution, const std::string& file, const Options& options) {
  return draw(SolutionFigures(solution, options).profiles(), file);
}

Result steps(const pde::Solution& solution, const std::string& file, const Options& options) {
  return draw(SolutionFigures(solution, options).steps(), file);
}

Result animation(const pde::Solution& solution, const std::string& file, const Options& options) {
  return animate(SolutionFigures(solution, options).frames(), file);
}

Result all(const pde::Solution& solution, const std::string& folder, const Options& options) {
  const SolutionFigures figures(solution, options);
  Result result;
  if (figures.has_steps())
    merge(result, draw(figures.mesh_movement(), picture_in(folder, "mesh", options.format)));
  merge(result, draw(figures.profiles(), picture_in(folder, "profiles", options.format)));
  if (figures.has_steps()) merge(result, draw(figures.steps(), picture_in(folder, "steps", options.format)));
  // Times that were picked for a few profiles would make a poor film.
  Options film = options;
  film.times.clear();
  if (const std::vector<Figure> frames = SolutionFigures(solution, film).frames(); frames.size() > 1)
    merge(result, animate(frames, picture_in(folder, "animation", "gif")));
  return result;
}

}  // namespace dynacol::plots
