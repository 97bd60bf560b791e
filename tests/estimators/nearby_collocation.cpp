// The method of nearby problems, on the library's own solutions.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>

#include <catch2/catch.hpp>

#include <dynacol/estimators/nearby.hpp>
#include <dynacol/estimators/verify.hpp>
#include <dynacol/model/detail/evaluate.hpp>

using namespace dynacol;
using namespace dynacol::estimators;
using Catch::Contains;
using std::numbers::pi;

namespace {

/// How far an estimate misses the true error anywhere, as a fraction of the largest.
template <class Error>
double miss(const Grid& estimate, Error error) {
  double largest = 0;
  double worst = 0;
  for (std::size_t p = 0; p < estimate.x.size(); ++p) {
    largest = std::max(largest, std::abs(error(estimate.x[p])));
    const double gap = std::abs(estimate.values[0][p] - error(estimate.x[p]));
    if (!(gap <= worst)) worst = gap;
  }
  return worst / largest;
}

double layer(double x) { return -2 * std::tanh(x); }

bvp::Problem burgers() {
  return bvp::Problem({.unknowns = {{"u"}}, .domain = {-2, 3}})
      .equations([](auto u) { return u * u.x() == u.xx(); })
      .left([](auto u) { return u == layer(-2); })
      .right([](auto u) { return u == layer(3); });
}

}  // namespace

TEST_CASE("one more solve on the same mesh gives a collocation solution's error") {
  const int points = GENERATE(3, 4, 5);
  const auto solution = bvp::solve(
      burgers(), {.tolerance = 1e-12, .mesh = uniform_nodes(-2, 3, 21), .collocation_points = points});
  const auto found = nearby_error(solution);
  CAPTURE(points, found.doubt);
  CHECK(found.holds());
  CHECK(miss(found.error, [&](double x) { return solution(x)[0] - layer(x); }) < 0.2);
  CHECK(found.nearby.nearness().relative_source < 1e-2);
}

TEST_CASE("a solution without superconvergent values is said to have no estimate") {
  const auto solution = bvp::solve(burgers(), {.mesh = uniform_nodes(-2, 3, 21), .collocation_points = 2});
  CHECK_THAT(nearby_error(solution).doubt, Contains("at least 3"));
}

TEST_CASE("a nearby problem scores another estimator") {
  const auto coarse = bvp::solve(burgers(), {.mesh = uniform_nodes(-2, 3, 9), .collocation_points = 7});
  const auto solution = solve_verified(nearby_error(coarse).nearby.bvp(), {.tolerance = 1e-5});
  REQUIRE(solution.ok());
  CHECK(solution.error_estimate / detail::true_error(*solution.model, solution) == Approx(1.25).margin(0.75));
}

TEST_CASE("a fit in x and t gives the error of a solve with a fixed mesh and step") {
  const auto exact = [](auto x, auto t) { return -0.4 * tanh((x - 0.3 - 0.5 * t) / 0.25) + 0.5; };
  const auto front = pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                         .equations([](auto u) { return u.t() + u * u.x() == 0.05 * u.xx(); })
                         .left([=](auto t, auto u) { return u == exact(Formula(0), t); })
                         .right([=](auto t, auto u) { return u == exact(Formula(1), t); })
                         .initial([=](auto x) { return exact(x, 0.0); });
  // The error lies in time, then in space.
  const auto [order, step, nodes] = GENERATE(table<int, double, int>({{2, 0.02, 21}, {4, 0.005, 9}}));
  const pde::Options options{.tolerance = 1e-10,
                             .step = step,
                             .order = order,
                             .mesh = uniform_nodes(0, 1, nodes),
                             .collocation_points = 3};
  const auto solution = pde::solve(front, {0, 0.6}, options);
  const auto found = nearby_error(solution, options);
  CAPTURE(order, found.doubt);
  CHECK(found.holds());
  const Profile last = solution.at(0.6);
  CHECK(miss(found.error.back(), [&](double x) { return last(x)[0] - exact(x, 0.6); }) < 0.3);
  CHECK_THROWS_WITH(nearby_error(solution, {}), Contains("solve_verified"));
}
