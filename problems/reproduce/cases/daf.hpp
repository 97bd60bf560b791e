// The DAF paper's test problems, Burgers' equation in one and two dimensions, and its published figures.

#pragma once

#include <array>
#include <vector>

#include <dynacol/estimators/daf.hpp>

/// Burgers' equation by the DAF, as in its paper.
namespace dynacol::reproduce::burgers_daf {

/// The paper's figures, at these times: Table 2's DAF values at x = 0.1 to 0.9, and Table 3's errors.
inline constexpr std::array times{0.05, 0.25, 0.75, 1.5};
inline constexpr std::array<std::array<double, 9>, 4> table_2{{
    {0.25919, 0.50062, 0.70663, 0.85951, 0.94176, 0.93706, 0.83348, 0.62921, 0.33954},
    {0.16056, 0.31672, 0.46348, 0.59436, 0.69990, 0.76478, 0.76295, 0.65305, 0.39226},
    {0.08350, 0.16564, 0.24464, 0.31755, 0.37906, 0.41928, 0.42090, 0.35885, 0.21302},
    {0.04376, 0.08578, 0.12340, 0.15563, 0.17698, 0.18334, 0.16969, 0.13259, 0.07327},
}};
inline constexpr std::array table_3_l2{8.00e-8, 3.88e-8, 7.61e-9, 2.03e-9};
inline constexpr std::array table_3_largest{1.43e-7, 7.62e-8, 1.47e-8, 3.11e-9};

/// The Cole-Hopf series for u(x, 0) = sin(pi x) and u = 0 at x = 0 and 1.
[[nodiscard]] double series(double nu, double x, double t);
/// The same solution as the integral that the series sums, which does not cancel at small nu.
[[nodiscard]] double exact(double nu, double x, double t);

/// That problem on a DAF grid.
struct SineWave {
  double nu = 0.1;
  int intervals = 10;
  estimators::MarchOptions method = {};

  [[nodiscard]] estimators::Daf grid() const;
  /// The values at the nodes, at time t; NaN if the march fails.
  [[nodiscard]] std::vector<double> solve(double t) const;
  /// The errors there; or, with `points`, at so many points that are spread evenly between the ends.
  [[nodiscard]] std::vector<double> errors(const std::vector<double>& values, double t, int points = 0) const;
};

/// The largest error at time t of Burgers' system in two dimensions, on the unit square, whose solution is
/// (u, v) = -2 nu grad log(1 + 0.9 exp(-2 nu pi^2 t) cos(pi x) cos(pi y)).
[[nodiscard]] double square_error(double nu, int intervals, double t, const estimators::MarchOptions& method);

}  // namespace dynacol::reproduce::burgers_daf
