// Corless's thesis on DYNACOL (1982): Burgers' equation in chapter 3, and the shock tube in chapter 5.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <fmt/core.h>

#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/pde/solve.hpp>
#include <dynacol/plots/plots.hpp>
#include <dynacol/problems/catalogue.hpp>
#include <dynacol/problems/detail/tube.hpp>

#include "papers.hpp"

namespace dynacol::reproduce {
namespace {

using pde::History;
using pde::Start;
using plots::detail::Figure;
using plots::detail::Panel;
using plots::detail::Series;
using plots::detail::Style;

// At this tolerance the error in space is far below that of the thesis's steps.
constexpr double resolved = 1e-7;

/// The thesis's method: BDF with a fixed step, on meshes that stand still within a step, with three Gauss
/// points.
pde::Options thesis(int order, double step, double tolerance, Start start, History history) {
  return {.tolerance = tolerance,
          .method = pde::Method::bdf,
          .move_mesh = false,
          .step = step,
          .order = order,
          .start = start,
          .history = history,
          .collocation_points = 3};
}

template <class Value>
Series curve(std::string label, const Profile& profile, Range range, Value value) {
  Series series{.label = std::move(label)};
  for (const double x : detail::resolving_points(profile)) {
    if (x < range.from || x > range.to) continue;
    series.x.push_back(x);
    series.y.push_back(value(x));
  }
  return series;
}

void draw_mesh(const Pictures& pictures, const char* name, const pde::Solution& solution, const char* title) {
  if (pictures.empty() || !solution.ok()) return;
  const auto drawn = plots::mesh_movement(solution, (pictures / name).string(), {.title = title});
  if (!drawn.ok()) fmt::print(stderr, "reproduce: {}\n", drawn.message);
}

struct BurgersRun {
  int order;
  double step;
  const char* error;  // The thesis's.
  double seconds;     // Likewise, on an IBM 4341.
};

struct BurgersTable {
  const char* title;
  Start start;
  double tolerance;
  std::vector<BurgersRun> runs;
};

std::vector<BurgersTable> burgers_tables() {
  // clang-format off
  return {{"Table 1: from the step, exact start, tolerance 1e-3", Start::exact, 1e-3,
           {{2, 0.1, "0.28", 33.9}, {3, 0.125, "0.28", 33.4}, {4, 0.1, "0.46", 47.1},
            {2, 0.15, "0.40", 11.6}, {3, 0.15, "0.44", 29.8}, {4, 0.15, "0.70", 44.0}}},
          {"Table 2: from the step, exact start, tolerance 1e-5", Start::exact, 1e-5,
           {{2, 0.05, "0.017", 151.6}, {3, 0.125, "0.036", 78.9}, {4, 0.1, "0.022", 127.8},
            {2, 0.1, "failed", 8.3}, {3, 0.15, "failed", 2.55}, {4, 0.15, "failed", 17.0}}},
          {"Table 3: from t = 1, general start, tolerance 1e-3", Start::ramp, 1e-3,
           {{2, 0.1, "0.65", 23.3}, {3, 0.125, "0.45", 19.4}, {2, 0.15, "0.81", 22.6}, {3, 0.15, "0.30", 15.8}}},
          {"Table 4: from t = 1, general start, tolerance 1e-4", Start::ramp, 1e-4,
           {{2, 0.1, "0.036", 36.5}, {3, 0.1, "0.030", 32.3}, {2, 0.15, "0.030", 26.6}, {3, 0.15, "0.060", 24.2}}}};
  // clang-format on
}

/// The thesis's (3.3). Before it has spread at all, it is a step of width 3e-4.
Formula step_wave(Formula x, Formula time) {
  constexpr double nu = 0.02;
  const Formula t = max(time, 1e-6);
  const Formula s = x - 0.1;
  const Formula width = 2 * sqrt(nu * t);
  const Formula c = erfc((s - t) / width);
  return c / (c + exp((s - t / 2) / (2 * nu)) * erfc(-s / width));
}

/// The largest absolute error at the end.
std::string final_error(const pde::Solution& solution) {
  if (!solution.ok()) return "failed";
  const double t = solution.time().to;
  const Profile profile = solution.at(t);
  const auto x = detail::resolving_points(profile, 16);
  const auto exact = detail::evaluate(*solution.model()->exact, x, t).outputs[0];
  double worst = 0;
  for (std::size_t p = 0; p < x.size(); ++p)
    worst = std::max(worst, std::abs(profile.value(0, x[p]) - exact[p]));
  return fmt::format("{:.2g}", worst);
}

Panel burgers_panel(const pde::Solution& solution, const BurgersRun& run) {
  constexpr Range front = {2, 3};
  const double t = solution.time().to;
  const Profile profile = solution.at(t);
  Series exact{.label = "exact", .style = Style::dashed, .colour = plots::detail::black};
  for (int i = 0; i <= 200; ++i) exact.x.push_back(std::lerp(front.from, front.to, i / 200.0));
  exact.y = detail::evaluate(*solution.model()->exact, exact.x, t).outputs[0];
  return {fmt::format("k = {}, h = {}", run.order, run.step),
          {.label = "x", .range = front},
          {"u"},
          {curve("ours", profile, {0, 4}, [&](double x) { return profile.value(0, x); }), exact}};
}

void burgers(const Pictures& pictures) {
  const problems::Case spread = problems::burgers_step();
  fmt::print(
      "Burgers' equation, nu = 0.02: the largest error at t = 5, by BDF of order k with the step h.\n"
      "'cubic' treats past levels as the thesis did there, 'direct' as it did for the tube, and 'in time' "
      "is\n"
      "the error that the step alone makes. The mesh and our time are those of 'cubic'.\n");
  int number = 0;
  for (const BurgersTable& table : burgers_tables()) {
    fmt::print("\n{}\n  k      h  thesis   cubic  direct in time  intervals  thesis, s  ours, ms\n",
               table.title);
    Figure figure{.title = table.title, .columns = 2};
    for (const BurgersRun& run : table.runs) {
      const auto solve = [&](double tolerance, History history) {
        const auto options = thesis(run.order, run.step, tolerance, table.start, history);
        if (table.start == Start::ramp) return pde::solve(spread.problem, spread.time, options);
        // The thesis's pseudo-start takes the first k levels from the exact solution, beginning with the
        // step.
        const double first = (run.order - 1) * run.step;
        const auto problem =
            spread.problem.initial([=](auto x) { return step_wave(x, first); }).exact([](auto x, auto t) {
              return step_wave(x, t);
            });
        return pde::solve(problem, {first, spread.time.to}, options);
      };
      const auto cubic = solve(table.tolerance, History::cubic);
      fmt::print("{:3} {:6} {:>7} {:>7} {:>7} {:>7} {:10.0f} {:10.1f} {:9.1f}\n", run.order, run.step,
                 run.error, final_error(cubic), final_error(solve(table.tolerance, History::direct)),
                 final_error(solve(resolved, History::direct)), cubic.statistics.mean_intervals, run.seconds,
                 1e3 * cubic.statistics.seconds);
      if (cubic.ok()) figure.panels.push_back(burgers_panel(cubic, run));
    }
    draw(pictures, fmt::format("burgers-table-{}", ++number), figure);
  }
  draw_mesh(pictures, "burgers-mesh.png",
            pde::solve(spread.problem, spread.time, thesis(2, 0.05, 1e-4, Start::ramp, History::cubic)),
            "Burgers, k = 2, h = 0.05");
  const auto today = pde::solve(spread.problem, spread.time);
  fmt::print("\nWith dynacol's defaults, from t = 1: {} in {} steps and {:.1f} ms.\n", final_error(today),
             today.statistics.steps, 1e3 * today.statistics.seconds);
}

struct TubeRun {
  double viscosity;
  int order;
  double step;
  double end;
  const char* thesis;
};

/// How far the velocity rises above its value behind the shock, as a fraction of that.
double overshoot(const problems::Tube& tube, const Profile& profile) {
  const double plateau = problems::Riemann(tube.left, tube.right).waves().back().left.velocity;
  double highest = plateau;
  for (const double x : detail::resolving_points(profile))
    highest = std::max(highest, tube.gas(profile(x)).velocity);
  return highest / plateau - 1;
}

Panel tube_panel(const problems::Tube& tube, const Profile& profile, const TubeRun& run) {
  const Range shown = {-2.2 * run.end, 2.6 * run.end};
  const problems::Riemann inviscid(tube.left, tube.right);
  Panel panel{fmt::format("k = {}, h = {}, λ = {}, t = {}", run.order, run.step, run.viscosity, run.end),
              {.label = "x", .range = shown}};
  for (const auto member : {&problems::Gas::density, &problems::Gas::velocity}) {
    const bool first = member == &problems::Gas::density;
    panel.series.push_back(curve(first ? "density" : "velocity", profile, {-5, 5},
                                 [&](double x) { return tube.gas(profile(x)).*member; }));
    panel.series.back().colour = first ? 0 : 1;
    Series exact{.label = first ? "" : "inviscid", .style = Style::dashed, .colour = plots::detail::black};
    for (int i = 0; i <= 1000; ++i) {
      exact.x.push_back(std::lerp(shown.from, shown.to, i / 1000.0));
      exact.y.push_back(inviscid(exact.x.back(), run.end).*member);
    }
    panel.series.push_back(exact);
  }
  return panel;
}

void shock_tube(const Pictures& pictures) {
  constexpr double tolerance = 5e-5;
  const std::vector<TubeRun> runs = {{5e-4, 2, 0.005, 0.15, "42 to 92 points, overshoot; 590 s"},
                                     {5e-4, 3, 0.005, 0.15, "46 to 100 points, worse; over 600 s"},
                                     {5e-4, 2, 0.01, 0.15, "40 to 42 points, oscillations; 445 s"},
                                     {5e-4, 3, 0.01, 0.15, "50 to 100 points, oscillations; 550 s"},
                                     {5e-4, 3, 0.025, 0.15, "rejected for its oscillations"},
                                     {1e-3, 1, 0.005, 0.15, "no overshoot, but diffused; 328 s"},
                                     {1e-3, 2, 0.005, 0.15, "overshoot; 593 s"},
                                     {1e-3, 2, 0.005, 0.6, "36 to 100 points, 60 on average; 1955 s"}};
  fmt::print(
      "\nSod's shock tube (sections 5.6 and 5.10), tolerance {}. The overshoot is that of the velocity, and "
      "the\n"
      "distance is the density's from the inviscid solution, in L1.\n"
      " lambda  k      h     t  intervals  overshoot  distance      ms   the thesis\n",
      tolerance);
  Figure figure{.title = "The shock tube by the thesis's method", .columns = 2};
  for (const TubeRun& run : runs) {
    const problems::Tube tube{.viscosity = run.viscosity};
    const auto solution = pde::solve(problems::shock_tube(tube).problem, {0, run.end},
                                     thesis(run.order, run.step, tolerance, Start::ramp, History::direct));
    fmt::print("{:7} {:2} {:6} {:5} ", run.viscosity, run.order, run.step, run.end);
    if (!solution.ok()) {
      fmt::print("{:>39}   {}\n", fmt::format("failed at t = {:.3g}", solution.time().to), run.thesis);
      continue;
    }
    const Profile profile = solution.at(run.end);
    fmt::print("{:10.0f} {:9.1f}% {:9.1e} {:7.0f}   {}\n", solution.statistics.mean_intervals,
               100 * overshoot(tube, profile), detail::riemann_distance(tube, profile, run.end).density,
               1e3 * solution.statistics.seconds, run.thesis);
    figure.panels.push_back(tube_panel(tube, profile, run));
    if (&run == &runs.back())
      draw_mesh(pictures, "tube-mesh.png", solution, "The long run: k = 2, h = 0.005");
  }
  draw(pictures, "tube-profiles", figure);
  const problems::Case sod = problems::shock_tube();
  const auto today = pde::solve(sod.problem, sod.time, {.tolerance = tolerance});
  fmt::print(
      "With dynacol's own steps and moving mesh, the last run takes {} steps and {:.0f} ms, and overshoots "
      "by "
      "{:.1f}%.\n",
      today.statistics.steps, 1e3 * today.statistics.seconds, 100 * overshoot({}, today.at(today.time().to)));
}

}  // namespace

void corless(const Pictures& pictures) {
  burgers(pictures);
  shock_tube(pictures);
  fmt::print(R"(
Where ours differ
- At loose tolerances (Tables 1 and 3) our errors are several times smaller. Most of what we have beyond the error
  in time comes from the cubic history, which the thesis suspected of its oscillations. Our meshes are not those
  of COLSYS, and we have no separate tolerance on u_x.
- At tight tolerances (Tables 2 and 4) the step decides the error, and ours is within 40% of the
  thesis's. The exception is k = 2 in Table 4. There the thesis's error falls as h grows, while that of the
  formula itself, 'in time', rises. The thesis does not say where it sampled the error; we take all x.
- Three runs of Table 2 failed in the thesis, where Newton's method in COLSYS did not converge. Ours converges.
- The tube's meshes are of the thesis's size. Its overshoot is due to the step, as the thesis concluded: it is
  all but gone with k = 1, and gone with steps that are chosen for the tolerance.
- The thesis's times are processor seconds on an IBM 4341.
)");
}

}  // namespace dynacol::reproduce
