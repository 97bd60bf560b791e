#include <array>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include <dynacol/problems/detail/tube.hpp>

#include "bench.hpp"

namespace dynacol::bench {
namespace {

using F = Formula;
using problems::Case;
using std::numbers::pi;

/// The larger error in the plateaus of density, and that in the shock's position.
std::string riemann_errors(const problems::Tube& tube, const pde::Solution& solution) {
  if (!solution.ok()) return "-";
  const double t = solution.time().to;
  const problems::Riemann exact(tube.left, tube.right);
  const auto& waves = exact.waves();
  double plateaus = 0;
  for (int i = 0; i < 2; ++i) {
    const double x = t * (waves[i].last + waves[i + 1].first) / 2;
    plateaus = std::max(plateaus, std::abs(solution(x, t)[0] - exact(x, t).density));
  }
  const double shock = detail::wave_position(tube, solution.at(t), t, waves[2]).value_or(HUGE_VAL);
  return fmt::format("plateaus {:.1e}, shock {:.1e}", plateaus, std::abs(shock - waves[2].first * t));
}

pde::Problem burgers(double nu, Range domain, bool periodic = false) {
  return pde::Problem({.unknowns = {{"u"}}, .domain = domain, .periodic = periodic}).equations([=](F u) {
    return u.t() + u * u.x() == nu * u.xx();
  });
}

/// A front that goes from `from` to `to` at a speed of 1/2, and that the left end lets in.
Case passage(const char* name, double nu, double from, double to) {
  const auto wave = [=](F x, F t) { return 0.5 - tanh((x - t / 2 - from) / (4 * nu)) / 2; };
  return {name,
          burgers(nu, {0, 1})
              .left([=](F x, F t, F u) { return u == wave(x, t); })
              .right([](F u) { return u.x(); })
              .initial([=](F x) { return wave(x, 0); }),
          {0, 2 * (to - from)}};
}

/// A sawtooth, whose front travels at a speed of 1, for two periods: on a ring, or in the open.
Case sawtooth(const char* name, double nu, bool periodic) {
  const auto wave = [=](F x, F t) {
    const F s = x - t - 0.5;
    return 1 + (s - tanh(s / (4 * nu * (t + 1))) / 2) / (t + 1);
  };
  auto problem = burgers(nu, {0, periodic ? 1.0 : 3.0}, periodic).initial([=](F x) { return wave(x, 0); });
  const auto held = [=](F x, F t, F u) { return u == wave(x, t); };
  return {name, periodic ? problem : problem.left(held).right(held), {0, 2}};
}

Case forming(double nu) {
  return {"a front forms",
          burgers(nu, {0, 1}, true).initial([](F x) { return 0.3 + sin(2 * pi * x) / 2; }),
          {0, 0.8}};
}

/// A shock in an isothermal gas, of Mach number 2, that runs towards a wall.
Case reflection(const char* name, double nu, double end) {
  return {name,
          pde::Problem({.unknowns = {{"r"}, {"m"}}, .domain = {0, 1}})
              .equations([=](F u) {
                return std::array{u[0].t() + u[1].x() == nu * u[0].xx(),
                                  u[1].t() + dx(u[1] * u[1] / u[0] + u[0]) == nu * u[1].xx()};
              })
              .left([](F u) {
                return std::array{u[0] == 4, u[1] == 6};
              })
              .right([](F u) {
                return std::array{u[0].x(), u[1]};
              })
              .initial([=](F x) {
                const F behind = 0.5 - tanh((x - 0.3) / (2 * nu)) / 2;
                return std::array{1 + 3 * behind, 6 * behind};
              }),
          {0, end}};
}

Case reaction_wave(double nu) {
  const auto wave = [=](F x, F t) {
    return 1 / (1 + exp((x - 0.2 - 0.4 * t / std::numbers::sqrt2) / (std::numbers::sqrt2 * nu)));
  };
  return {"a reaction wave",
          pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
              .equations([=](F u) { return u.t() == nu * u.xx() + u * (1 - u) * (u - 0.3) / nu; })
              .left([](F u) { return u.x(); })
              .right([](F u) { return u.x(); })
              .initial([=](F x) { return wave(x, 0); }),
          {0, 2}};
}

std::vector<Case> event_cases(double nu) {
  Case collision = problems::burgers_merge(nu);
  collision.name = "two fronts collide";
  return {passage("a front travels", nu, 0.25, 0.75),
          passage("a front enters", nu, -0.25, 0.25),
          passage("a front leaves", nu, 0.75, 1.25),
          forming(nu),
          collision,
          reflection("a shock nears a wall", nu, 0.3),
          reflection("and reflects", nu, 0.6),
          sawtooth("two laps of a ring", nu, true),
          sawtooth("as far in the open", nu, false),
          reaction_wave(nu)};
}

void price_of_moving(const Settings& settings) {
  print_heading("Where nothing travels", "What it costs to let the mesh move.",
                {"problem", "moving, ms", "still, ms", "ratio"});
  const Case heat = {"heat",
                     pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                         .equations([](F u) { return u.t() == u.xx(); })
                         .left([](F u) { return u; })
                         .right([](F u) { return u; })
                         .initial([](F x) { return sin(pi * x) + sin(5 * pi * x); }),
                     {0, 0.2}};
  for (const Case& chosen : {heat, problems::burgers_sine(), problems::catalytic_surface()}) {
    const auto moving = timed(chosen, settings);
    const auto still = timed(chosen, settings, {.move_mesh = false});
    print_row({chosen.name, milliseconds(moving), milliseconds(still),
               fmt::format("{:.2f}", moving.statistics.seconds / still.statistics.seconds)});
  }
}

// A solver that has lost a front takes millions of steps; that counts as a failure.
constexpr int step_limit = 20'000;

}  // namespace

void thinning(const Settings& settings) {
  print_heading("Thinning fronts",
                "Ratios are to viscosity 1e-3. The tube's errors are from the inviscid solution.",
                {"problem", "tolerance", "viscosity", "steps", "ratio", "ms", "ratio", "error"});
  for (const bool tube : {false, true}) {
    for (const double tolerance : {1e-5, 3e-6, 1e-6, 3e-7}) {
      Statistics thick;
      for (const double nu : {1e-3, 1e-4, 1e-5, 1e-6}) {
        const Case chosen = tube ? problems::shock_tube({.viscosity = nu}) : problems::burgers_merge(nu);
        const auto solution = timed(chosen, settings, {.tolerance = tolerance, .max_steps = step_limit});
        const Statistics& cost = solution.statistics;
        if (nu == 1e-3) thick = cost;
        print_row(
            {chosen.name, fmt::format("{:.0e}", tolerance), fmt::format("{:.0e}", nu),
             std::to_string(cost.steps),
             fmt::format("{:.1f}", static_cast<double>(cost.steps) / static_cast<double>(thick.steps)),
             milliseconds(solution), fmt::format("{:.1f}", cost.seconds / thick.seconds),
             tube ? riemann_errors({}, solution) : fmt::format("{:.1e}", Truth(chosen).error(solution))});
      }
    }
  }
}

void events(const Settings& settings) {
  print_heading("What happens to fronts",
                "Steps in the whole run, at tolerance 1e-6, for each width of the front.",
                {"event", "1e-3", "1e-4", "1e-5", "1e-6"});
  const std::vector all = {event_cases(1e-3), event_cases(1e-4), event_cases(1e-5), event_cases(1e-6)};
  for (std::size_t i = 0; i < all.front().size(); ++i) {
    std::vector<std::string> row = {all.front()[i].name};
    for (const auto& cases : all) {
      const auto solution =
          pde::solve(cases[i].problem, cases[i].time, {.times = {cases[i].time.to}, .max_steps = step_limit});
      row.push_back(solution.ok() ? std::to_string(solution.statistics.steps) : "failed");
    }
    print_row(row);
  }
  price_of_moving(settings);
}

}  // namespace dynacol::bench
