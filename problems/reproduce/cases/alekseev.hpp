// Alekseev and Navon's test problems for the adjoint error estimate: heat conduction, and a supersonic flow.

#pragma once

#include <dynacol/estimators/adjoint.hpp>

/// The heat conduction and the supersonic flow of Alekseev and Navon.
namespace dynacol::reproduce::adjoint_problems {

/// One run of the paper's difference scheme, in a slab of 0.1 m over 200 s.
struct HeatRun {
  int cells = 100;
  int steps = 100;
  double theta = 1;   ///< 1 is scheme (4), of order 1 in time; 1/2 is scheme (26), of order 2.
  bool jump = false;  ///< Temperature and conductivity jump in the middle. Otherwise a point source spreads.
};

/// The paper's figures for the temperature at one point at the end.
struct HeatFigures {
  double error = 0;             ///< The scheme's value less the true one.
  double time_correction = 0;   ///< Formula (18), for theta = 1.
  double time_bound = 0;        ///< Formula (19).
  double space_correction = 0;  ///< Formula (22).
  double space_bound = 0;       ///< Formula (23).
};

[[nodiscard]] HeatFigures paper_figures(const HeatRun& run);
/// What the library's adjoint says of the same grid values, knowing nothing of the scheme.
[[nodiscard]] estimators::QuantityEstimate library_estimate(const HeatRun& run);
[[nodiscard]] double true_temperature(const HeatRun& run);

/// A Prandtl-Meyer fan at Mach 4 that turns the flow by 10 degrees, marched with the parabolized
/// Navier-Stokes equations from X = 1 to 2. The quantity is the density in the middle of the fan; the other
/// model is Euler's.
[[nodiscard]] estimators::QuantityEstimate fan_estimate(double reynolds, double tolerance);
/// That density without viscosity, in closed form.
[[nodiscard]] double inviscid_density();

}  // namespace dynacol::reproduce::adjoint_problems
