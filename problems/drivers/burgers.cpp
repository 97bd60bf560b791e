// Solves Burgers' equation, u_t + u u_x = nu u_xx, for four waves whose exact solutions are known.
// To solve an equation of your own, copy this file and change `burgers` and `sine`; see docs/drivers.md.

#include <functional>
#include <numbers>
#include <optional>
#include <string>

#include <fmt/core.h>

#include <dynacol/pde/solve.hpp>
#include <dynacol/plots/plots.hpp>
#include <dynacol/problems/cole_hopf.hpp>

#include "flags.hpp"
#include "report.hpp"
#include "settings.hpp"

using namespace dynacol;

namespace {

/// The equation. A Formula records the arithmetic done on it, from which the solver derives the Jacobian.
pde::Problem burgers(const char* wave, double nu, Range domain) {
  return pde::Problem({.title = fmt::format("Burgers' equation, {}, ν = {}", wave, nu),
                       .unknowns = {{"u"}},
                       .domain = domain})
      .equations([=](Formula u) { return u.t() + u * u.x() == nu * u.xx(); });
}

/// The equation with its boundary and initial conditions, and the range of time to solve over.
struct Wave {
  pde::Problem problem;
  Range time;
};

/// A sine wave with u = 0 at both ends. It steepens into a boundary layer at x = 1.
Wave sine(double nu) {
  const auto problem = burgers("a steepening sine wave", nu, {0, 1})
                           .left([](Formula u) { return u == 0; })
                           .right([](Formula u) { return u == 0; })
                           .initial([](Formula x) { return sin(std::numbers::pi * x); })
                           // Optional: it serves only to measure and draw the error.
                           .exact([=](double x, double t) { return problems::cole_hopf_sine(x, t, nu); });
  return {.problem = problem, .time = {0, 1}};
}

/// A wave that takes its initial values, and boundary values that vary in time, from an exact solution.
Wave from_exact(const char* name, double nu, Range domain, Range time,
                const std::function<Formula(Formula x, Formula t)>& exact) {
  const auto problem = burgers(name, nu, domain)
                           .left([=](Formula t, Formula u) { return u == exact(domain.from, t); })
                           .right([=](Formula t, Formula u) { return u == exact(domain.to, t); })
                           .initial([=](Formula x) { return exact(x, time.from); })
                           .exact(exact);
  return {.problem = problem, .time = time};
}

/// A front of width about 4 nu, which travels at speed 1/2.
Wave front(double nu) {
  const auto exact = [=](Formula x, Formula t) { return 0.5 - tanh((x - t / 2 - 0.25) / (4 * nu)) / 2; };
  return from_exact("one front", nu, {0, 1}, {0, 1}, exact);
}

/// A step from 1 down to 0, which stood at x = 0.1 at t = 0. The run starts at t = 1.
Wave step(double nu) {
  const auto exact = [=](Formula x, Formula t) {
    const Formula s = x - 0.1;
    const Formula width = 2 * sqrt(nu * t);
    // The ratio of the two erfc is taken in logarithms, so that underflow gives 0 or 1 and not 0/0.
    return 1 / (1 + exp((s - t / 2) / (2 * nu) + log(erfc(-s / width)) - log(erfc((s - t) / width))));
  };
  return from_exact("a spreading step", nu, {0, 4}, {1, 5}, exact);
}

/// A fast front that catches up with a slow one.
Wave merge(double nu) {
  const auto exact = [=](Formula x, Formula t) {
    const Formula a = 0.05 * (x - 0.5 + 4.95 * t) / nu;
    const Formula b = 0.25 * (x - 0.5 + 0.75 * t) / nu;
    const Formula c = 0.5 * (x - 0.375) / nu;
    const Formula least = min(a, min(b, c));  // Taken out of each exponent, so that none overflows.
    return (0.1 * exp(least - a) + 0.5 * exp(least - b) + exp(least - c)) /
           (exp(least - a) + exp(least - b) + exp(least - c));
  };
  return from_exact("two fronts that merge", nu, {0, 1}, {0, 1}, exact);
}

/// Solves, prints the report, and draws. Returns the exit status.
int run(const Wave& wave, const drivers::Settings& settings) {
  const Range time = settings.time(wave.time);
  const pde::Options options = settings.options(time);  // Without flags, {.tolerance = 1e-6}.
  const pde::Solution solution = pde::solve(wave.problem, time, options);
  // The solution is a function: solution(x, t)[0] is u, at any x and t that the run has covered.

  drivers::Report report(solution, settings);
  report.print_cost();
  report.print_true_error();
  report.write_csv();
  if (!settings.plot.empty() && solution.statistics.steps > 0) {
    const plots::Result pictures = plots::all(solution, settings.plot, {.format = settings.format});
    report.print_pictures(pictures);
  }
  return report.finish();
}

}  // namespace

int main(int argc, char** argv) {
  drivers::Flags flags("burgers",
                       "Solves Burgers' equation, u_t + u u_x = nu u_xx, and reports the true error.",
                       "Examples:\n"
                       "  burgers --wave merge --viscosity 1e-5 --plot pictures\n"
                       "  burgers --thesis --step 0.05 --order 3 --start exact");
  std::string wave = "step";
  std::optional<double> nu;
  flags.add("--wave NAME", wave, "A spreading step, a sine, one front or two that merge",
            {"step", "sine", "front", "merge"});
  flags.add("--viscosity,--nu NU", nu, "Default 0.02 for the step, 0.01 for the sine, and 0.001 for fronts");
  drivers::Settings settings(flags);

  return flags.run(argc, argv, [&] {
    if (nu && *nu <= 0)
      throw InputError(fmt::format("the viscosity is {}; it must be finite and positive", *nu));
    if (wave == "sine") return run(sine(nu.value_or(0.01)), settings);
    if (wave == "front") return run(front(nu.value_or(1e-3)), settings);
    if (wave == "merge") return run(merge(nu.value_or(1e-3)), settings);
    return run(step(nu.value_or(0.02)), settings);
  });
}
