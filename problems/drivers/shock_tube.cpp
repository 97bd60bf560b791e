// Solves a shock tube: Euler's equations with artificial viscosity, from two states of a gas that meet at
// x = 0. The answer is compared with the exact solution of the inviscid Riemann problem.
// To solve a system of your own, copy this file and change `tube_problem`; see docs/drivers.md.

#include <algorithm>
#include <array>
#include <vector>

#include <fmt/core.h>

#include <dynacol/pde/solve.hpp>
#include <dynacol/plots/plots.hpp>
#include <dynacol/problems/catalogue.hpp>
#include <dynacol/problems/riemann.hpp>

#include "flags.hpp"
#include "report.hpp"
#include "settings.hpp"

using namespace dynacol;
using problems::Gas;   // A density, a velocity and a pressure.
using problems::Tube;  // The gas on each side, the viscosity, the ramp's width and gamma: Sod's by default.

namespace {

/// The density r, the momentum m = r v and the energy E = p / (gamma - 1) + m v / 2 of a gas.
std::array<double, 3> conserved(Gas gas, double gamma) {
  const double momentum = gas.density * gas.velocity;
  return {gas.density, momentum, gas.pressure / (gamma - 1) + momentum * gas.velocity / 2};
}

/// The problem. A Formula records the arithmetic done on it, from which the solver derives the Jacobian.
pde::Problem tube_problem(const Tube& tube) {
  const double nu = tube.viscosity;
  const auto left = conserved(tube.left, tube.gamma);
  const auto right = conserved(tube.right, tube.gamma);

  // One equation for each unknown: the balance of mass, of momentum and of energy.
  const auto euler = [=](Formula u) {
    const Formula r = u["r"];
    const Formula m = u["m"];
    const Formula e = u["E"];
    const Formula p = (tube.gamma - 1) * (e - m * m / (2 * r));
    return std::array{r.t() + m.x() == nu * r.xx(),              //
                      m.t() + dx(m * m / r + p) == nu * m.xx(),  //
                      e.t() + dx((e + p) * m / r) == nu * e.xx()};
  };

  // Each end keeps its initial state.
  const auto left_end = [=](Formula u) {
    return std::array{u["r"] == left[0], u["m"] == left[1], u["E"] == left[2]};
  };
  const auto right_end = [=](Formula u) {
    return std::array{u["r"] == right[0], u["m"] == right[1], u["E"] == right[2]};
  };

  // At the start, a quintic ramp with two continuous derivatives joins the two states. Without one they jump.
  const auto initial = [=](Formula x) {
    const Formula z = tube.ramp > 0 ? min(max(x / tube.ramp + 0.5, 0), 1) : where(x < 0, 0, 1);
    const Formula share = z * z * z * (10 - 15 * z + 6 * z * z);
    const auto mix = [&](int i) { return left[i] + (right[i] - left[i]) * share; };
    return std::array{mix(0), mix(1), mix(2)};
  };

  return pde::Problem({.title = fmt::format("Shock tube, viscosity {}", nu),
                       .unknowns = {{"r"}, {"m"}, {"E"}},
                       .domain = {-5, 5}})
      .equations(euler)
      .left(left_end)
      .right(right_end)
      .initial(initial);
}

/// What to draw: functions of the unknowns u = (r, m, E), each beside its inviscid value.
std::vector<plots::Quantity> quantities(double gamma, const problems::Riemann& inviscid) {
  using Values = const std::vector<double>&;
  return {{.name = "density",
           .value = [](double, double, Values u) { return u[0]; },
           .exact = [=](double x, double t) { return inviscid(x, t).density; }},
          {.name = "velocity",
           .value = [](double, double, Values u) { return u[1] / u[0]; },
           .exact = [=](double x, double t) { return inviscid(x, t).velocity; }},
          {.name = "pressure",
           .value = [=](double, double, Values u) { return (gamma - 1) * (u[2] - u[1] * (u[1] / u[0]) / 2); },
           .exact = [=](double x, double t) { return inviscid(x, t).pressure; }}};
}

/// Solves, prints the report, and draws. Returns the exit status.
int run(const Tube& tube, const drivers::Settings& settings) {
  const problems::Riemann inviscid(tube.left, tube.right, tube.gamma);
  // Stop at t = 0.6, or sooner if the fastest wave would pass abs(x) = 4.
  const double fastest = std::max(-inviscid.waves().front().first, inviscid.waves().back().last);
  const Range time = settings.time({0, std::min(0.6, 4 / fastest)});
  const pde::Options options = settings.options(time);  // Without flags, {.tolerance = 1e-6}.
  const pde::Solution solution = pde::solve(tube_problem(tube), time, options);
  // The solution is a function: solution(x, t) is {r, m, E}, at any x and t that the run has covered.

  const auto shown = quantities(tube.gamma, inviscid);
  drivers::Report report(solution, settings);
  report.print_cost();
  report.print_inviscid_comparison(tube);
  report.write_csv(shown);
  if (!settings.plot.empty() && solution.statistics.steps > 0) {
    const plots::Result pictures = plots::all(
        solution, settings.plot, {.quantities = shown, .exact_label = "inviscid", .format = settings.format});
    report.print_pictures(pictures);
  }
  return report.finish();
}

}  // namespace

int main(int argc, char** argv) {
  drivers::Flags flags(
      "shock-tube",
      "Solves a shock tube on [-5, 5], Sod's by default, and compares it with the inviscid solution.",
      "Examples:\n"
      "  shock-tube --viscosity 1e-5 --plot pictures\n"
      "  shock-tube --left 0.445,0.698,3.528 --right 0.5,0,0.571");
  Tube tube;
  flags.add("--left R,V,P", {&tube.left.density, &tube.left.velocity, &tube.left.pressure},
            "Density, velocity and pressure on the left");
  flags.add("--right R,V,P", {&tube.right.density, &tube.right.velocity, &tube.right.pressure},
            "And on the right");
  flags.add("--viscosity,--nu NU", tube.viscosity, "The diffusivity in each equation");
  flags.add("--gamma G", tube.gamma, "The ratio of specific heats");
  flags.add("--ramp W", tube.ramp, "The width of the initial jump, which may be 0");
  drivers::Settings settings(flags);

  return flags.run(argc, argv, [&] {
    if (tube.viscosity <= 0) {
      throw InputError(fmt::format("the viscosity is {}; it must be finite and positive", tube.viscosity));
    }
    if (tube.ramp < 0 || tube.ramp > 1) {
      throw InputError(fmt::format("the ramp's width is {}; it must lie between 0 and 1", tube.ramp));
    }
    return run(tube, settings);
  });
}
