#include <cmath>

#include <catch2/catch.hpp>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/model/detail/evaluate.hpp>

using namespace dynacol;
using F = Formula;

namespace {

bvp::Problem on(Range domain, bool periodic = false) {
  return bvp::Problem({.unknowns = {{"u"}}, .domain = domain, .periodic = periodic});
}

/// Takes the exact solution, and its values at both ends, and gives the true error.
template <class Exact>
double error_of(const bvp::Problem& problem, Exact exact) {
  const auto held = [=](F x, F u) { return u == exact(x); };
  const auto solution = bvp::solve(problem.left(held).right(held).exact(exact), {.tolerance = 1e-9});
  INFO(solution.message);
  REQUIRE(solution.ok());
  return detail::true_error(*solution.model, solution);
}

}  // namespace

TEST_CASE("the flux is continuous through the layers of a pipe, however the equation is arranged") {
  const auto k = [](F x) { return where(x < 2, 1, 10); };
  const auto exact = [](F x) { return log(min(x, 2)) + log(max(x, 2) / 2) / 10; };
  CHECK(error_of(on({1, 3}).equations([=](F x, F u) { return dx(x * k(x) * u.x()) / x; }), exact) < 1e-9);
  CHECK(error_of(on({1, 3}).equations([=](F x, F u) { return dx(x * k(x) * u.x()) / k(x); }), exact) < 1e-9);
  CHECK(error_of(on({1, 3}).equations([=](F x, F u) { return dx(k(x) * u.x()) + k(x) * u.x() / x; }), exact) <
        1e-9);
}

TEST_CASE("a coefficient outside dx leaves the slope continuous") {
  CHECK(error_of(on({0, 1}).equations([](F x, F u) { return where(x < 0.5, 1, 2) * u.xx() == 4; }),
                 [](F x) { return 2 * x * x - pow(max(x - 0.5, 0), 2); }) < 1e-9);
}

TEST_CASE("a nonlinear flux is continuous") {
  const auto problem =
      on({0, 1}).equations([](F x, F u) { return dx(where(x < 0.5, 1, 4) * u * u.x()); }).guess([](F) {
        return 1;
      });
  CHECK(error_of(problem, [](F x) { return sqrt(1 + min(x, 0.5) + max(x - 0.5, 0) / 4); }) < 1e-9);
}

TEST_CASE("convection and diffusion under separate dx make one flux") {
  // v u - u' = 1 throughout, with v = 0 and then 1.
  const auto problem = on({0, 2}).equations([](F x, F u) { return dx(where(x < 1, 0, 1) * u) == u.xx(); });
  CHECK(error_of(problem, [](F x) { return where(x < 1, 3 - x, 1 + exp(x - 1)); }) < 1e-9);
}

TEST_CASE("a stepped beam keeps its moment and its shear") {
  // The moment is 6 x.
  const auto exact = [](F x) { return where(x < 1, pow(x, 3), pow(x, 3) / 2 + 1.5 * x - 1); };
  const auto slope = [=](F x, F u) { return u.x() == exact(x).x(); };
  CHECK(error_of(on({0, 2})
                     .equations([](F x, F u) { return (where(x < 1, 1, 2) * u.xx()).xx(); })
                     .left(slope)
                     .right(slope),
                 exact) < 1e-9);
}

TEST_CASE("a first-order flux makes the solution itself jump") {
  const auto solution =
      bvp::solve(on({0, 1}).equations([](F x, F u) { return dx(where(x < 0.4, 1, 5) * u); }).left([](F u) {
        return u == 10;
      }));
  CHECK(solution.value(0, 0.4, 0, Side::before) == Approx(10));
  CHECK(solution.value(0, 0.4, 0, Side::after) == Approx(2));
}

TEST_CASE("the flux is continuous across the seam of a periodic domain") {
  // In the resistance s, which runs from 0 to 1, the equation is u_ss - u = cos(2 pi s).
  const double turn = 2 * std::acos(-1);
  const auto k = [](F x) { return where(x < 0.5, 1, 3); };
  const auto wave = [=](F x) { return cos(1 + turn * (min(x, 0.5) + max(x - 0.5, 0) / 3)); };
  const auto solution =
      bvp::solve(on({0, 2}, true)
                     .equations([=](F x, F u) { return k(x) * dx(k(x) * u.x()) - u == wave(x); })
                     .exact([=](F x) { return -wave(x) / (1 + turn * turn); }));
  CHECK(solution.ok());
  CHECK(detail::true_error(*solution.model, solution) < 1e-6);
}
