// Standard time-dependent test problems, most with exact solutions.
#pragma once

#include <string>
#include <vector>

#include <dynacol/pde/problem.hpp>
#include <dynacol/problems/riemann.hpp>

/// Standard problems. A viscosity that is not positive throws InputError.
namespace dynacol::problems {

/// A problem, and the range of time over which it is usually solved.
struct Case {
  std::string name;      ///< Short, and fit for a file's name.
  pde::Problem problem;  ///< With its exact solution, where one is known.
  Range time;            ///< The usual range.
};

/// Burgers' equation, u_t + u u_x = nu u_xx, from a step that has spread for one unit of time.
[[nodiscard]] Case burgers_step(double nu = 0.02);
/// The same from a sine wave, which steepens against the right end.
[[nodiscard]] Case burgers_sine(double nu = 0.01);
/// The same with one travelling front.
[[nodiscard]] Case burgers_front(double nu = 1e-3);
/// The same with two fronts, which merge.
[[nodiscard]] Case burgers_merge(double nu = 1e-3);
/// A travelling wave of reaction and diffusion, T_t = T_xx + 8 T^2 (1 - T).
[[nodiscard]] Case thermal_wave();
/// Two gases that adsorb and react on a catalyst: four unknowns, and no exact solution.
[[nodiscard]] Case catalytic_surface();

/// A tube on [-5, 5] with a membrane at 0. The defaults are Sod's.
struct Tube {
  Gas left = {1, 0, 1};         ///< The state left of the membrane, which the left end keeps.
  Gas right = {0.125, 0, 0.1};  ///< Likewise.
  double viscosity = 1e-3;      ///< The diffusivity in each equation.
  double ramp = 4e-4;           ///< The width over which the initial jump is smoothed; 0 leaves it bare.
  double gamma = 1.4;           ///< The ratio of specific heats.

  /// The state in which the unknowns have these values.
  [[nodiscard]] Gas gas(const std::vector<double>& unknowns) const;
};

/// Euler's equations with diffusion, for the density r, the momentum m and the energy E. The time ends at
/// 0.6, or sooner if a wave would come near an end.
[[nodiscard]] Case shock_tube(const Tube& tube = {});

/// All of the above, with their defaults.
[[nodiscard]] std::vector<Case> catalogue();

}  // namespace dynacol::problems
