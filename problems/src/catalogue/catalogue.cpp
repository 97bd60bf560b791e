// The standard test problems: Burgers' equation with four exact solutions, a thermal wave, a catalytic
// surface reaction, and the shock tube with artificial viscosity.

#include <dynacol/problems/catalogue.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>

#include <fmt/core.h>

#include <dynacol/problems/cole_hopf.hpp>

namespace dynacol::problems {
namespace {

using std::numbers::pi;

void check_viscosity(double viscosity) {
  if (viscosity > 0 && std::isfinite(viscosity)) return;
  throw InputError(fmt::format("the viscosity is {}; it must be finite and positive", viscosity));
}

pde::Problem burgers(const char* title, double nu, Range domain) {
  check_viscosity(nu);
  return pde::Problem({.title = fmt::format("Burgers' equation, {}, ν = {}", title, nu),
                       .unknowns = {{"u"}},
                       .domain = domain})
      .equations([=](Formula u) { return u.t() + u * u.x() == nu * u.xx(); });
}

using Wave = std::function<Formula(Formula x, Formula t)>;

/// Takes the initial and boundary values from an exact solution.
Case following(const char* name, const pde::Problem& problem, Range domain, Range time, const Wave& wave) {
  return {name,
          problem.left([=](Formula t, Formula u) { return u == wave(domain.from, t); })
              .right([=](Formula t, Formula u) { return u == wave(domain.to, t); })
              .initial([=](Formula x) { return wave(x, time.from); })
              .exact(wave),
          time};
}

}  // namespace

Case burgers_step(double nu) {
  constexpr Range domain = {0, 4};
  return following(
      "burgers-step", burgers("a spreading step", nu, domain), domain, {1, 5}, [=](Formula x, Formula t) {
        const Formula s = x - 0.1;
        const Formula width = 2 * sqrt(nu * t);
        // In logarithms, what underflows gives the right limit.
        return 1 / (1 + exp((s - t / 2) / (2 * nu) + log(erfc(-s / width)) - log(erfc((s - t) / width))));
      });
}

Case burgers_sine(double nu) {
  return {"burgers-sine",
          burgers("a steepening sine wave", nu, {0, 1})
              .left([](Formula u) { return u; })
              .right([](Formula u) { return u; })
              .initial([](Formula x) { return sin(pi * x); })
              .exact([=](double x, double t) { return cole_hopf_sine(x, t, nu); }),
          {0, 1}};
}

Case burgers_front(double nu) {
  constexpr Range domain = {0, 1};
  return following("burgers-front", burgers("one front", nu, domain), domain, {0, 1},
                   [=](Formula x, Formula t) { return 0.5 - tanh((x - t / 2 - 0.25) / (4 * nu)) / 2; });
}

Case burgers_merge(double nu) {
  constexpr Range domain = {0, 1};
  return following("burgers-merge", burgers("two fronts that merge", nu, domain), domain, {0, 1},
                   [=](Formula x, Formula t) {
                     const Formula a = 0.05 * (x - 0.5 + 4.95 * t) / nu;
                     const Formula b = 0.25 * (x - 0.5 + 0.75 * t) / nu;
                     const Formula c = 0.5 * (x - 0.375) / nu;
                     const Formula least =
                         min(a, min(b, c));  // Taken out of each exponent, so that none overflows.
                     return (0.1 * exp(least - a) + 0.5 * exp(least - b) + exp(least - c)) /
                            (exp(least - a) + exp(least - b) + exp(least - c));
                   });
}

Case thermal_wave() {
  constexpr Range domain = {-10, 10};
  const auto problem =
      pde::Problem({.title = "Thermal wave", .unknowns = {{"T"}}, .domain = domain}).equations([](Formula u) {
        return u.t() == u.xx() + 8 * u * u * (1 - u);
      });
  return following("thermal-wave", problem, domain, {0, 2},
                   [](Formula x, Formula t) { return (1 - tanh(x - 2 * t)) / 2; });
}

Case catalytic_surface() {
  static constexpr double adsorption = 30;
  static constexpr std::array desorption = {1.5, 1.2};
  static constexpr double rate = 1000;
  static constexpr std::array feed = {1.04, 0.96};
  static constexpr double peclet = 100;
  return {"catalytic-surface",
          pde::Problem({.title = "Catalytic surface reaction",
                        .unknowns = {{"u1"}, {"u2"}, {"v1"}, {"v2"}},
                        .domain = {0, 1}})
              .equations([](Formula u) {
                const Formula vacant = 1 - u[2] - u[3];
                const Formula reaction = rate * u[2] * u[3] * vacant * vacant;
                const auto uptake = [&](int i) {
                  return adsorption * u[i] * vacant - desorption[i] * u[2 + i];
                };
                return std::array{u[0].t() + u[0].x() == u[0].xx() / peclet - uptake(0),
                                  u[1].t() + u[1].x() == u[1].xx() / peclet - uptake(1),
                                  u[2].t() == u[2].xx() / peclet + uptake(0) - reaction,
                                  u[3].t() == u[3].xx() / peclet + uptake(1) - reaction};
              })
              .left([](Formula u) {
                return std::array{u[0].x() - peclet * (u[0] - feed[0]), u[1].x() - peclet * (u[1] - feed[1]),
                                  u[2].x(), u[3].x()};
              })
              .right([](Formula u) {
                return std::array{u[0].x(), u[1].x(), u[2].x(), u[3].x()};
              })
              .initial([](Formula) {
                return std::array{feed[0], feed[1], 0.0, 0.0};
              }),
          {0, 6}};
}

Case shock_tube(const Tube& tube) {
  check_viscosity(tube.viscosity);
  if (!(tube.ramp >= 0 && tube.ramp <= 1)) {
    throw InputError(fmt::format("the ramp's width is {}; it must lie between 0 and 1", tube.ramp));
  }
  const Riemann riemann(tube.left, tube.right, tube.gamma);
  const auto conserved = [&](Gas gas) {
    const double momentum = gas.density * gas.velocity;
    return std::array{gas.density, momentum, gas.pressure / (tube.gamma - 1) + momentum * gas.velocity / 2};
  };
  const auto left = conserved(tube.left);
  const auto right = conserved(tube.right);
  const auto problem = pde::Problem({.title = fmt::format("Shock tube, viscosity {}", tube.viscosity),
                                     .unknowns = {{"r"}, {"m"}, {"E"}},
                                     .domain = {-5, 5}})
                           .equations([=](Formula u) {
                             const Formula r = u["r"];
                             const Formula m = u["m"];
                             const Formula e = u["E"];
                             const Formula p = (tube.gamma - 1) * (e - m * m / (2 * r));
                             return std::array{r.t() + m.x() == tube.viscosity * r.xx(),
                                               m.t() + dx(m * m / r + p) == tube.viscosity * m.xx(),
                                               e.t() + dx((e + p) * m / r) == tube.viscosity * e.xx()};
                           })
                           .left([=](Formula u) {
                             return std::array{u[0] == left[0], u[1] == left[1], u[2] == left[2]};
                           })
                           .right([=](Formula u) {
                             return std::array{u[0] == right[0], u[1] == right[1], u[2] == right[2]};
                           })
                           .initial([=](Formula x) {
                             // From 0 to 1, with two continuous derivatives.
                             const Formula z =
                                 tube.ramp > 0 ? min(max(x / tube.ramp + 0.5, 0), 1) : where(x < 0, 0, 1);
                             const Formula share = z * z * z * (10 - 15 * z + 6 * z * z);
                             const auto mix = [&](int i) { return left[i] + (right[i] - left[i]) * share; };
                             return std::array{mix(0), mix(1), mix(2)};
                           });
  const double fastest = std::max(-riemann.waves().front().first, riemann.waves().back().last);
  return {"shock-tube", problem, {0, std::min(0.6, 4 / fastest)}};
}

std::vector<Case> catalogue() {
  return {burgers_step(), burgers_sine(),      burgers_front(), burgers_merge(),
          thermal_wave(), catalytic_surface(), shock_tube()};
}

}  // namespace dynacol::problems
