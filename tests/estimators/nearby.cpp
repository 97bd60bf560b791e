// The method of nearby problems, on codes that know nothing of collocation.

#include <dynacol/estimators/nearby.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/estimators/detail/grid.hpp>
#include <dynacol/estimators/richardson.hpp>

#include "../../problems/reproduce/roy_burgers.hpp"

using namespace dynacol;
using namespace dynacol::estimators;
using Catch::Contains;
using reproduce::RoyBurgers;
using std::numbers::pi;

namespace {

template <class Exact>
Grid error_of(Grid solution, Exact exact) {
  for (std::size_t i = 0; i < solution.x.size(); ++i) solution.values[0][i] -= exact(solution.x[i]);
  return solution;
}

Grid error_of(const RoyBurgers& code, int nodes) {
  return error_of(code(RoyBurgers::nodes(nodes), {}), [&](double x) { return code.exact(x); });
}

/// How far an estimate misses the true error at any node, as a fraction of the largest.
double miss(const Grid& estimate, const Grid& truth) {
  return detail::difference(estimate, truth).largest() / truth.largest();
}

/// Euler's method and central differences for u_t = u_xx, with u = 0 at both ends.
std::vector<Grid> march(Grid now, const std::vector<double>& times, const Source& source) {
  const double h = now.x[1] - now.x[0];
  std::vector levels{now};
  for (std::size_t n = 1; n < times.size(); ++n) {
    const std::vector<double> old = now.values[0];
    auto& u = now.values[0];
    for (std::size_t i = 1; i + 1 < u.size(); ++i) {
      const double rate =
          (old[i + 1] - 2 * old[i] + old[i - 1]) / (h * h) + source.equation(0, now.x[i], times[n - 1]);
      u[i] += (times[n] - times[n - 1]) * rate;
    }
    u.front() = source.condition(0, times[n]);
    u.back() = source.condition(1, times[n]);
    levels.push_back(now);
  }
  return levels;
}

}  // namespace

TEST_CASE("Roy's problem has its known errors, and both estimators find them") {
  const auto [nu, nodes, error, extrapolated] =
      GENERATE(table<double, int, double, double>({{2, 257, 5.05e-5, 1},
                                                   {2, 65, 8.09e-4, 1},
                                                   {2, 33, 3.24e-3, 1.01},
                                                   {0.25, 1025, 2.92e-4, 1},
                                                   {0.25, 257, 4.69e-3, 1.01},
                                                   {0.25, 65, 7.68e-2, 1.74}}));
  CAPTURE(nu, nodes);
  const RoyBurgers code{.nu = nu};
  const Grid truth = error_of(code, nodes);
  CHECK(truth.largest() == Approx(error).epsilon(0.002));

  const std::vector<Run<Grid>> runs{{1, code(truth.x, {})}, {2, code(RoyBurgers::nodes(nodes / 2 + 1), {})}};
  CHECK(richardson(runs, {.order = 2}).error.largest() / error == Approx(extrapolated).margin(0.025));

  const auto found = nearby_error(code.problem(), code, truth.x);
  CHECK(miss(found.error, truth) < (error < 0.01 ? 0.05 : 0.25));
}

TEST_CASE("a fit with a knot at every node is said to be in doubt") {
  const RoyBurgers code;
  const Grid truth = error_of(code, 65);
  const auto found = nearby_error(code.problem(), code, truth.x, {.every = 1});
  CHECK(miss(found.error, truth) > 1);
  CHECK_THAT(found.doubt, Contains("every node"));
}

TEST_CASE("a nearby problem's source is as small as Roy's, and shrinks with more knots") {
  const RoyBurgers code;
  const Grid solution = code(RoyBurgers::nodes(257), {});
  CHECK(NearbyProblem(code.problem(), solution, {.every = 64}).nearness().largest_source ==
        Approx(0.02).epsilon(0.3));
  const NearbyProblem nearby(code.problem(), solution, {.every = 16});
  CHECK(nearby.nearness().largest_source == Approx(0.0017).epsilon(0.3));
  CHECK(nearby.doubt().empty());

  const RoyBurgers steep{.nu = 0.25};
  CHECK_THAT(NearbyProblem(steep.problem(), steep(solution.x, {}), {.every = 64}).doubt(),
             Contains("not near"));
}

TEST_CASE("a smooth fit across a jump in the equations is said to be in doubt") {
  const auto zero = [](auto u) { return u; };
  const auto problem = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                           .equations([](auto x, auto u) { return u.xx() == where(x < 0.25, 2, 2.01); })
                           .left(zero)
                           .right(zero);
  Grid grid{uniform_nodes(0, 1, 33), {{}}};
  for (const double x : grid.x) grid.values[0].push_back(x * (x - 1));
  CHECK_THAT(NearbyProblem(problem, grid).doubt(), Contains("jump at x = 0.25"));
}

TEST_CASE("a nearby problem is a test with an exact solution, on which a code shows its order") {
  const RoyBurgers code{.nu = 0.25, .variable = true};
  const NearbyProblem nearby(code.problem(), code(RoyBurgers::nodes(513), {}), {.every = 8});
  const auto error = [&](int nodes) {
    return error_of(code(RoyBurgers::nodes(nodes), nearby.source()),
                    [&](double x) { return nearby.exact()(x)[0]; });
  };
  CHECK(std::log2(error(513).largest() / error(1025).largest()) == Approx(2).margin(0.05));
}

TEST_CASE("sources follow the equations and conditions as they were written") {
  // The first equation is paired with the second unknown. The fit is u = x^2, v = x^3 and s = 5.
  const auto problem = bvp::Problem({.unknowns = {{"u"}, {"v"}}, .scalars = {{"s"}}, .domain = {0, 1}})
                           .equations([](auto u) {
                             return std::array{u[1].xx() - u["s"], u[0].x() - integral(u[1])};
                           })
                           .conditions([](auto u) {
                             return std::array{u[0](0.5), u["s"] - 1};
                           })
                           .right([](auto u) { return u[1].x(); })
                           .left([](auto u) { return u[1] - 7; });
  Grid centres{uniform_nodes(0.025, 0.975, 20), {{}, {}, std::vector(20, 5.0)}};
  for (const double x : centres.x) {
    centres.values[0].push_back(x * x);
    centres.values[1].push_back(x * x * x);
  }
  const Source source = NearbyProblem(problem, centres, {.degree = 3}).source();
  CHECK(source.equation(0, 0.3, 0) == Approx(6 * 0.3 - 5));
  CHECK(source.equation(1, 0.3, 0) == Approx(2 * 0.3 - 0.25));
  CHECK(source.condition(0, 0) == Approx(-7));
  CHECK(source.condition(1, 0) == Approx(3));
  CHECK(source.condition(2, 0) == Approx(0.25));
  CHECK(source.condition(3, 0) == Approx(4));
  CHECK_THROWS_WITH(source.equation(2, 0, 0), Contains("no equation 2"));

  CHECK_THROWS_WITH(NearbyProblem(problem, {centres.x, {centres.x}}), Contains("1 column"));
  centres.x = uniform_nodes(0, 0.5, 20);
  CHECK_THROWS_WITH(NearbyProblem(problem, centres), Contains("must span the domain"));
}

TEST_CASE("a fit in x and t finds the error of a marching code") {
  const auto zero = [](auto u) { return u; };
  const auto heat = pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                        .equations([](auto u) { return u.t() == u.xx(); })
                        .left(zero)
                        .right(zero)
                        .initial([](auto x) { return sin(pi * x); });
  const auto times = uniform_nodes(0, 0.05, 129);
  Grid start{uniform_nodes(0, 1, 33), {{}}};
  for (const double x : start.x) start.values[0].push_back(std::sin(pi * x));
  const auto levels = march(start, times, {});

  const NearbyProblem nearby(heat, times, levels);
  for (std::size_t i = 0; i < start.x.size(); ++i) start.values[0][i] = nearby.exact(0)(start.x[i])[0];
  const auto found = nearby.estimate(levels.back(), march(start, times, nearby.source()).back(), 0.05);
  CHECK(found.holds());
  const auto exact = [](double x) { return std::sin(pi * x) * std::exp(-pi * pi * 0.05); };
  CHECK(miss(found.error, error_of(levels.back(), exact)) < 0.1);
  CHECK_THROWS_WITH(nearby.bvp(), Contains("depends on time"));
  CHECK_THROWS_WITH(NearbyProblem(heat, {0.0}, {start}), Contains("at least 2"));
}
