// Joins the mesh points of successive time steps into trajectories, thinned to as many as can be seen.

#include <dynacol/plots/detail/mesh_paths.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace dynacol::plots::detail {
namespace {

/// The most bands that the time is cut into. A shorter stroke would show no direction.
constexpr int most_bands = 100;
/// More lines side by side than this would hide the colours under them.
constexpr int most_lines = 120;
/// Ends nearer than this share of the window look joined.
constexpr double touching = 2e-4;

/// The mesh points' straight paths over a span of time.
struct Band {
  Range t;
  std::vector<double> start;
  std::vector<double> end;
};

/// Each band is one step, or several short ones. For several, the last step's mesh is extrapolated backward
/// at its velocity.
std::vector<Band> bands_of(const std::vector<pde::Step>& steps) {
  double from = steps.front().t - steps.front().size;
  const double shortest = (steps.back().t - from) / most_bands;
  std::vector<Band> bands;
  for (const pde::Step& step : steps) {
    if (step.t - from < shortest && &step != &steps.back()) continue;
    Band& band = bands.emplace_back(Band{{from, step.t}, step.mesh, step.mesh});
    for (std::size_t i = 0; i < step.velocity.size(); ++i)
      band.start[i] -= (step.t - from) * step.velocity[i];
    from = step.t;
  }
  return bands;
}

/// Whether a band's paths go on from those of the one before.
bool continues(const Band& before, const Band& band, double tolerance) {
  return std::ranges::equal(before.end, band.start,
                            [=](double a, double b) { return std::abs(a - b) <= tolerance; });
}

/// Adds a path: once, or on a periodic domain at each shift that brings some of it into the window.
void add_path(Series& lines, const Series& path, Range window, double period) {
  const auto [low, high] = std::ranges::minmax(path.x);
  const auto first = period > 0 ? std::lround(std::ceil((window.from - high) / period)) : 0;
  const auto last = period > 0 ? std::lround(std::floor((window.to - low) / period)) : 0;
  if (period == 0 && (high < window.from || low > window.to)) return;
  for (auto turn = first; turn <= std::min(last, first + most_lines); ++turn) {
    for (const double x : path.x) lines.x.push_back(x + static_cast<double>(turn) * period);
    lines.y.insert(lines.y.end(), path.y.begin(), path.y.end());
    lines.x.push_back(std::numeric_limits<double>::quiet_NaN());
    lines.y.push_back(lines.x.back());
  }
}

}  // namespace

MeshPaths mesh_paths(const std::vector<pde::Step>& steps, Range window, double period) {
  const std::vector<Band> bands = bands_of(steps);
  MeshPaths paths{{.style = Style::hairline, .colour = black}};
  double mean_points = 0;
  for (const Band& band : bands)
    mean_points += static_cast<double>(band.end.size()) * (band.t.to - band.t.from) /
                   (bands.back().t.to - bands.front().t.from);
  paths.stride = 1 + static_cast<int>(mean_points) / most_lines;

  for (std::size_t first = 0, last = 0; first < bands.size(); first = ++last) {
    while (last + 1 < bands.size() &&
           continues(bands[last], bands[last + 1], touching * (window.to - window.from)))
      ++last;
    paths.broken = first > 0;
    // On a periodic domain the last point is the first again.
    const std::size_t points = bands[first].end.size() - (period > 0 ? 1 : 0);
    for (std::size_t i = 0; i < points; i += paths.stride) {
      Series path{.x = {bands[first].start[i]}, .y = {bands[first].t.from}};
      for (std::size_t band = first; band <= last; ++band) {
        path.x.push_back(bands[band].end[i]);
        path.y.push_back(bands[band].t.to);
      }
      add_path(paths.lines, path, window, period);
    }
  }
  return paths;
}

}  // namespace dynacol::plots::detail
