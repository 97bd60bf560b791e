// Converts our solutions, and other codes' grid values, to the form that the adjoint judges: space-time
// slabs, and a function that interpolates the solution.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/bvp/detail/pattern.hpp>
#include <dynacol/estimators/detail/adjoint.hpp>
#include <dynacol/estimators/detail/algebra.hpp>
#include <dynacol/estimators/detail/grid.hpp>
#include <dynacol/lib/detail/periodic.hpp>

#include "numerics/nodal.hpp"

namespace dynacol::detail {
namespace {

using algebra::Vector;
using estimators::Level;

// Grid values are judged on intervals of up to four of their cells: with 4 and 6 Gauss points, that is far
// more accurate than the usual schemes. Small grids are thinned less, and huge ones more.
constexpr int grid_collocation_points = 3;
constexpr int cells_per_interval = 4;
constexpr int fewest_intervals = 32;
constexpr int most_intervals = 2000;
// Radau IIA of order 5 needs no more steps than this to outdo a scheme of order 1 or 2.
constexpr int most_steps = 200;
// Grid values are read through quintics in x and cubics in t.
constexpr int points_in_x = 6;
constexpr int points_in_t = 4;

void require_solved(const Outcome& outcome) {
  if (!outcome.ok())
    throw InputError("the adjoint needs a solve that succeeded; this one says: " + outcome.message);
}

Snapshot snapshot(const std::shared_ptr<const Model>& model, const Profile& profile) {
  return {[model, profile](int unknown, double x, int derivative, Side side) {
            const auto& pieces = profile.pieces();
            if (model->periodic) x = wrapped(x, {pieces.mesh.front(), pieces.mesh.back()});
            return pieces.value(unknown, x, derivative, side);
          },
          profile.scalars()};
}

// Every `stride`-th point inside the range, with its ends and the `kept` points, and none too near those.
Vector thinned(const Vector& points, std::size_t stride, Range range, Vector kept) {
  std::erase_if(kept, [&](double x) { return x <= range.from || x >= range.to; });
  kept.insert(kept.end(), {range.from, range.to});
  Vector result = kept;
  for (std::size_t i = stride; i + 1 < points.size(); i += stride) {
    const double margin = (points[i + 1] - points[i - 1]) / 8;
    if (std::ranges::none_of(kept, [&](double x) { return std::abs(x - points[i]) < margin; }))
      result.push_back(points[i]);
  }
  std::ranges::sort(result);
  result.erase(std::unique(result.begin(), result.end()), result.end());
  return result;
}

Snapshot between(const std::shared_ptr<const std::vector<Level>>& levels, const Vector& times,
                 const Vector& breaks, double t) {
  const int next = static_cast<int>(std::ranges::lower_bound(times, t) - times.begin());
  const int size = static_cast<int>(times.size());
  const int count = next < size && times[next] == t ? 1 : std::min(points_in_t, size);
  const int first = std::clamp(next - count / 2, 0, size - count);
  const auto weights = algebra::lagrange({times.begin() + first, times.begin() + first + count}, t);
  Vector scalars(levels->front().scalars.size());
  for (int l = 0; l < count; ++l) scalars = algebra::plus(scalars, weights[l], (*levels)[first + l].scalars);
  return {[=](int unknown, double x, int derivative, Side side) {
            double sum = 0;
            for (int l = 0; l < count; ++l)
              sum += weights[l] * read_between((*levels)[first + l].grid, breaks, points_in_x, unknown, x,
                                               derivative, side);
            return sum;
          },
          scalars};
}

}  // namespace

void check_level(const Model& model, const Level& level, const std::string& what) {
  check_grid(level.grid, what);
  if (std::ssize(level.grid.values) != model.size() || level.scalars.size() != model.scalars.size()) {
    throw InputError(fmt::format("{} has {} unknowns and {} scalars; the problem has {} and {}", what,
                                 level.grid.values.size(), level.scalars.size(), model.size(),
                                 model.scalars.size()));
  }
  // Cell centres stop half a cell short of the ends, and a periodic grid a whole one.
  const auto& x = level.grid.x;
  const double left = x[1] - x[0];
  const double right = x.back() - x[x.size() - 2];
  if (x[0] < model.domain.from - left / 8 || x[0] > model.domain.from + 1.5 * left ||
      x.back() > model.domain.to + right / 8 || x.back() < model.domain.to - 1.5 * right) {
    throw InputError(fmt::format("{} has nodes from {} to {}; they must span the domain, from {} to {}", what,
                                 x[0], x.back(), model.domain.from, model.domain.to));
  }
}

Computed computed(const bvp::Solution& solution) {
  require_solved(solution);
  if (!solution.model || !solution.model->equations)
    throw InputError("the adjoint needs the equations, which a loaded solution lacks");
  return {{{{}, solution.mesh(), solution.mesh()}},
          solution.statistics.collocation_points,
          [at = snapshot(solution.model, solution)](double) { return at; }};
}

Computed computed(const pde::Solution& solution) {
  require_solved(solution);
  Computed result{{}, solution.statistics.collocation_points, [solution](double t) {
                    return snapshot(solution.model(), solution.at(t));
                  }};
  const Range time = solution.time();
  double t = time.from;
  double covered = 0;
  for (const auto& step : solution.steps()) {
    // A run that was stopped ends inside its last step.
    const double end = std::min(step.t, time.to);
    covered += step.size;
    if (end <= t) continue;
    result.slabs.push_back({{t, end},
                            algebra::plus(step.mesh, t - step.t, step.velocity),
                            algebra::plus(step.mesh, end - step.t, step.velocity)});
    t = end;
  }
  if (result.slabs.empty() || covered < (1 - 1e-9) * (time.to - time.from)) {
    throw InputError(
        "the adjoint needs every step of the run: solve without output times, or with keep_steps");
  }
  return result;
}

Computed computed(const Model& model, std::vector<Level> levels, bool steady) {
  if (!steady && levels.size() < 2) {
    throw InputError(fmt::format("{} time levels were given; the adjoint needs at least 2", levels.size()));
  }
  Vector times;
  for (const auto& level : levels) {
    check_level(model, level, steady ? "the grid" : fmt::format("the level at t = {}", level.t));
    if (!steady && (!std::isfinite(level.t) || (!times.empty() && level.t <= times.back()))) {
      throw InputError(fmt::format("level {} is at t = {}; times must be finite and strictly ascending",
                                   times.size() + 1, level.t));
    }
    times.push_back(steady ? 0 : level.t);
  }
  Vector breaks;
  for (const auto& b : model.breaks) breaks.push_back(b.x);
  const auto mesh_at = [&](double t) {
    const auto& x = levels[std::ranges::lower_bound(times, t) - times.begin()].grid.x;
    const int cells = static_cast<int>(x.size()) - 1;
    const int stride =
        std::max(std::clamp(cells / fewest_intervals, 1, cells_per_interval), cells / most_intervals);
    return thinned(x, stride, model.domain, fixed_points(model));
  };

  Computed result{{}, grid_collocation_points, {}};
  Vector events = model.jumps;
  events.insert(events.end(), model.kinks.begin(), model.kinks.end());
  const auto ends =
      steady ? Vector{0, 0}
             : thinned(times, times.size() / most_steps + 1, {times.front(), times.back()}, events);
  for (std::size_t n = 1; n < ends.size(); ++n)
    result.slabs.push_back({{ends[n - 1], ends[n]}, mesh_at(ends[n]), mesh_at(ends[n])});
  result.at = [all = std::make_shared<const std::vector<Level>>(std::move(levels)), times, breaks](double t) {
    return between(all, times, breaks, t);
  };
  return result;
}

}  // namespace dynacol::detail
