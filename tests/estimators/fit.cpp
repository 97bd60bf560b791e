#include <dynacol/estimators/fit.hpp>

#include <algorithm>
#include <cmath>

#include <catch2/catch.hpp>

using Catch::Contains;
using dynacol::Profile;
using dynacol::Side;
using namespace dynacol::estimators;

namespace {

/// On nodes of [0, 1] whose spacing varies smoothly, by a factor of 3.
template <class Function>
Grid sampled(int nodes, Function function) {
  Grid grid{uniform_nodes(0, 1, nodes), {{}}};
  for (double& x : grid.x) {
    x = x * (1 + x) / 2;
    grid.values[0].push_back(function(x));
  }
  return grid;
}

template <class Function>
double distance(const Profile& profile, Function function) {
  double worst = 0;
  for (const double x : uniform_nodes(0, 1, 1001))
    worst = std::max(worst, std::abs(profile(x)[0] - function(x)));
  return worst;
}

double wave(double x) { return std::sin(12 * x); }

}  // namespace

TEST_CASE("a fit passes through its knots, with the smoothness of its kind") {
  const auto [degree, continuous] = GENERATE(table<int, int>({{3, 2}, {5, 3}, {7, 6}, {9, 8}}));
  const Grid grid = sampled(33, wave);
  const Profile spline = fit(grid, {.degree = degree, .every = 4});
  REQUIRE(spline.mesh().size() == 9);
  for (int node = 4; node < 32; node += 4) {
    const double x = grid.x[node];
    CHECK(spline(x)[0] == Approx(wave(x)).margin(1e-13));
    for (int d = 1; d <= std::min(continuous + 1, 4); ++d) {
      const double jump = std::abs(spline.value(0, x, d, Side::after) - spline.value(0, x, d, Side::before));
      CHECK((jump < 1e-8 * std::pow(12, d)) == (d <= continuous));
    }
  }
}

TEST_CASE("the Hermite fit takes the slopes of central differences") {
  Grid grid{uniform_nodes(0, 1, 17), {{}}};
  for (const double x : grid.x) grid.values[0].push_back(wave(x));
  CHECK(fit(grid).value(0, 0.5, 1) == Approx((grid.values[0][9] - grid.values[0][7]) * 8).epsilon(1e-12));
}

TEST_CASE("fits converge at their orders") {
  // The Hermite fit's slopes are of second order, which leaves it the third.
  const auto [degree, order] = GENERATE(table<int, int>({{3, 4}, {5, 3}, {7, 8}, {9, 10}}));
  const FitOptions options{.degree = degree, .every = 2};
  const double ratio =
      distance(fit(sampled(65, wave), options), wave) / distance(fit(sampled(129, wave), options), wave);
  CHECK(std::log2(ratio) > order - 0.5);
}

TEST_CASE("any number of nodes can be fitted") {
  const auto line = [](double x) { return 2 - 3 * x; };
  for (const int degree : {3, 5, 7, 9}) {
    for (int nodes = 2; nodes < 20; ++nodes) {
      CAPTURE(degree, nodes);
      CHECK(distance(fit(sampled(nodes, line), {.degree = degree}), line) < 1e-9);
    }
  }
}

TEST_CASE("a fit that breaks a rule is refused") {
  Grid grid = sampled(9, wave);
  CHECK_THROWS_WITH(fit(grid, {.degree = 4}), Contains("3, 5, 7 or 9"));
  CHECK_THROWS_WITH(fit(grid, {.every = 0}), Contains("at least 1"));
  CHECK_THROWS_WITH(fit({grid.x, {{1, 2}}}), Contains("2 values"));
  grid.x[3] = grid.x[2];
  CHECK_THROWS_WITH(fit(grid), Contains("node 4"));
}
