#pragma once

#include <chrono>
#include <functional>
#include <vector>

#include <dynacol/problems/catalogue.hpp>

namespace dynacol::bench {

/// A catalogue problem as users would otherwise write it: central differences of second order, in
/// conservation form on a uniform grid, with the right-hand side compiled. A point's unknowns are neighbours
/// in `u`.
struct Differences {
  Differences(const problems::Case& chosen, int intervals);

  int unknowns;
  Range time;
  std::vector<double> x;
  std::vector<double> start;
  std::function<void(double t, const double* u, double* rate)> rate;
};

using Deadline = std::chrono::steady_clock::time_point;

/// The values at the end, or none after a failure or at the deadline.
using Integrator = std::vector<double>(const Differences& system, double tolerance, Deadline deadline);

/// BDF, with a banded Jacobian from difference quotients.
Integrator by_cvode;
/// The explicit pair of Dormand and Prince.
Integrator by_odeint;

}  // namespace dynacol::bench
