// Burgers' equation, u_t + u u_x = nu u_xx, against exact solutions.
// The equation and the four waves are written in problems/src/catalogue/catalogue.cpp.

#include "driver.hpp"

using namespace dynacol;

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
  drivers::Driver driver(flags);

  return flags.run(argc, argv, [&] {
    const auto chosen = wave == "step"    ? problems::burgers_step(nu.value_or(0.02))
                        : wave == "sine"  ? problems::burgers_sine(nu.value_or(0.01))
                        : wave == "front" ? problems::burgers_front(nu.value_or(1e-3))
                                          : problems::burgers_merge(nu.value_or(1e-3));
    const Range time = driver.time(chosen);
    const auto solution = pde::solve(chosen.problem, time, driver.options(time));
    driver.print_cost(solution);
    driver.print_true_error(solution);
    return driver.finish(solution);
  });
}
