// Alekseev and Navon's supersonic flow (section 3): a Prandtl-Meyer expansion, marched in space with the
// parabolized Navier-Stokes equations, and the adjoint estimate of what viscosity changes.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include <dynacol/pde/solve.hpp>

#include "alekseev.hpp"

namespace dynacol::reproduce::adjoint_problems {
namespace {

using std::numbers::pi;

constexpr double heat_ratio = 1.4;
constexpr double prandtl = 0.72;
constexpr double mach = 4;
constexpr double turn = 10 * pi / 180;
// The free stream points down by this angle, so that it enters only through the top, where the density is
// given.
constexpr double dip = 5 * pi / 180;
constexpr double checkpoint = 0.1;

// Along the ray Y / X = slope: density, the two velocities and the energy, in the free stream's density and
// speed.
std::array<double, 4> fan(double slope) {
  const double b = std::sqrt((heat_ratio - 1) / (heat_ratio + 1));
  const auto prandtl_meyer = [&](double root) { return std::atan(b * root) / b - std::atan(root); };
  // `root` is sqrt(M^2 - 1). Bisection finds it behind the fan.
  const double ahead = std::sqrt(mach * mach - 1);
  double low = ahead;
  double high = 2 * ahead;
  for (int halving = 0; halving < 60; ++halving) {
    const double root = (low + high) / 2;
    (prandtl_meyer(root) - prandtl_meyer(ahead) < turn ? low : high) = root;
  }
  const double swept =
      std::min(b * (prandtl_meyer(ahead) + pi / 2 - std::atan(slope) - dip), std::atan(b * low));
  const double root = std::max(std::tan(swept) / b, ahead);
  const double cooling = (2 + (heat_ratio - 1) * mach * mach) / (2 + (heat_ratio - 1) * (root * root + 1));
  const double speed = std::sqrt((root * root + 1) * cooling) / mach;
  const double direction = -dip - prandtl_meyer(root) + prandtl_meyer(ahead);
  return {std::pow(cooling, 1 / (heat_ratio - 1)), speed * std::cos(direction), speed * std::sin(direction),
          cooling / (heat_ratio * (heat_ratio - 1) * mach * mach)};
}

// Equations (29) to (32), in which X is the time and Y is x.
pde::Problem flow(double viscosity) {
  const auto equations = [=](auto w) {
    const auto rho = w[0];
    const auto u = w[1];
    const auto v = w[2];
    const auto e = w[3];
    const auto p = (heat_ratio - 1) * rho * e;
    const auto along = [&](auto q) { return u * q.t() + v * q.x(); };
    return std::array{(rho * u).t() + (rho * v).x(), along(u) + (p.t() - viscosity * u.xx()) / rho,
                      along(v) + (p.x() - 4 * viscosity / 3 * v.xx()) / rho,
                      along(e) + (heat_ratio - 1) * e * (u.t() + v.x()) -
                          viscosity * (heat_ratio / prandtl * e.xx() + 4.0 / 3 * u.x() * u.x()) / rho};
  };
  const auto stream = fan(1);
  const auto problem = pde::Problem({.unknowns = {{"rho"}, {"U"}, {"V"}, {"e"}}, .domain = {-0.8, 0.8}})
                           .equations(equations)
                           .initial([](double y) { return fan(y); })
                           .right([=](auto w) {
                             return std::array{w[0] - stream[0], w[1] - stream[1], w[2] - stream[2]};
                           });
  if (viscosity == 0) return problem.left([](auto w) { return w[2].x(); });
  return problem.right([=](auto w) { return w[3] - stream[3]; }).left([](auto w) {
    return std::array{w[1].x(), w[2].x(), w[3].x()};
  });
}

}  // namespace

double inviscid_density() { return fan(checkpoint / 2)[0]; }

estimators::QuantityEstimate fan_estimate(double reynolds, double tolerance) {
  const auto solution = pde::solve(flow(1 / reynolds), {1, 2}, {.tolerance = tolerance});
  return adjoint(solution, estimators::Quantity::value(0, checkpoint), {.other_model = flow(0)});
}

}  // namespace dynacol::reproduce::adjoint_problems
