// A shock tube with artificial viscosity, against the inviscid solution of its Riemann problem.
// The equations are written in problems/src/catalogue/catalogue.cpp.

#include <fmt/core.h>

#include <dynacol/problems/detail/tube.hpp>

#include "driver.hpp"

using namespace dynacol;
using problems::Gas;
using problems::Riemann;

namespace {

void print_comparison(const drivers::Driver& driver, const problems::Tube& tube,
                      const pde::Solution& solution) {
  const double t = solution.time().to;
  const Profile profile = solution.at(t);
  const Gas distance = detail::riemann_distance(tube, profile, t);
  driver.print(
      "L1 distance",
      fmt::format("{:.3e} in density, {:.3e} in velocity and {:.3e} in pressure, from the inviscid solution",
                  distance.density, distance.velocity, distance.pressure));
  const Riemann exact(tube.left, tube.right, tube.gamma);
  for (const auto& wave : exact.waves()) {
    if (wave.first * t < profile.mesh().front() || wave.last * t > profile.mesh().back()) {
      driver.print("note",
                   "a wave has reached an end of the tube, past which the inviscid solution does not hold");
    } else if (wave.kind == Riemann::Wave::Kind::rarefaction) {
      continue;
    } else if (const auto x = detail::wave_position(tube, profile, t, wave)) {
      driver.print(wave.kind == Riemann::Wave::Kind::shock ? "shock" : "contact",
                   fmt::format("x = {:.6f} (inviscid: {:.6f})", *x, wave.first * t));
    }
  }
}

plots::Quantity quantity(const problems::Tube& tube, const char* name, double Gas::*member) {
  const Riemann exact(tube.left, tube.right, tube.gamma);
  return {name, [=](double, double, const std::vector<double>& u) { return tube.gas(u).*member; },
          [=](double x, double t) { return exact(x, t).*member; }};
}

}  // namespace

int main(int argc, char** argv) {
  drivers::Flags flags(
      "shock-tube",
      "Solves a shock tube on [-5, 5], Sod's by default, and compares it with the inviscid solution.",
      "Examples:\n"
      "  shock-tube --viscosity 1e-5 --plot pictures\n"
      "  shock-tube --left 0.445,0.698,3.528 --right 0.5,0,0.571");
  problems::Tube tube;
  flags.add("--left R,V,P", {&tube.left.density, &tube.left.velocity, &tube.left.pressure},
            "Density, velocity and pressure on the left");
  flags.add("--right R,V,P", {&tube.right.density, &tube.right.velocity, &tube.right.pressure},
            "And on the right");
  flags.add("--viscosity,--nu NU", tube.viscosity, "The diffusivity in each equation");
  flags.add("--gamma G", tube.gamma, "The ratio of specific heats");
  flags.add("--ramp W", tube.ramp, "The width of the initial jump, which may be 0");
  drivers::Driver driver(flags);

  return flags.run(argc, argv, [&] {
    const auto chosen = problems::shock_tube(tube);
    const Range time = driver.time(chosen);
    const auto solution = pde::solve(chosen.problem, time, driver.options(time));
    driver.print_cost(solution);
    print_comparison(driver, tube, solution);
    return driver.finish(solution, {.quantities = {quantity(tube, "density", &Gas::density),
                                                   quantity(tube, "velocity", &Gas::velocity),
                                                   quantity(tube, "pressure", &Gas::pressure)},
                                    .exact_label = "inviscid"});
  });
}
