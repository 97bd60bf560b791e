#include <cmath>

#include <catch2/catch.hpp>

#include <dynacol/estimators/detail/algebra.hpp>

#include "cases/picard.hpp"
#include "cases/tridiagonal.hpp"

using namespace dynacol;
using namespace dynacol::estimators;
using namespace dynacol::reproduce::thesis_problems;
using Catch::Contains;
using Vector = std::vector<double>;

namespace {

void check_errors(const Errors& c) {
  CHECK(c.result.doubt == "");
  CHECK(c.optimized < c.richardson / 2);
  CHECK(c.optimized <= c.result.bound);
  CHECK(c.finest <= c.result.finest_bound);
  CHECK(c.result.finest_bound < 10 * c.finest);
}

/// u'' = f(x) on [0, 1] by central differences, with u = 0 at the ends.
Field poisson(int cells, const std::function<double(double)>& f) {
  Field field{uniform_nodes(0, 1, cells + 1)};
  Vector beside(cells + 1, 1);
  Vector source(cells + 1);
  beside.front() = beside.back() = 0;
  for (int i = 1; i < cells; ++i) source[i] = f(field.x[i]) / (cells * cells);
  field.values = reproduce::solve_tridiagonal(beside, Vector(cells + 1, -2), beside, source);
  return field;
}

double source(double x) { return std::exp(3 * x); }

Vector poisson_residual(const Vector& u) {
  const double h = 1 / static_cast<double>(u.size() - 1);
  Vector residual = u;
  for (std::size_t i = 1; i + 1 < u.size(); ++i)
    residual[i] = (u[i - 1] - 2 * u[i] + u[i + 1]) / (h * h) - source(static_cast<double>(i) * h);
  return residual;
}

/// The exact solution on a grid, with an error of order 2 that vanishes at the ends.
Grid spoilt(int cells, const std::function<double(double)>& exact) {
  Grid grid{uniform_nodes(0, 1, cells + 1), {{}}};
  for (const double x : grid.x)
    grid.values[0].push_back(exact(x) + x * (1 - x) * std::exp(x) / (cells * cells));
  return grid;
}

}  // namespace

TEST_CASE("optimized extrapolation beats Richardson on a disc of another coefficient, in every norm") {
  check_errors(disc(0.01, 2, 40, {}));
  for (const Norm norm : {Norm::l1, Norm::l2, Norm::maximum}) check_errors(disc(100, 3, 40, {.norm = norm}));
}

TEST_CASE("optimized extrapolation beats Richardson on coarse grids in space and time") {
  check_errors(compare(thermal_wave(1), 20, 16, 64, {}));
  check_errors(compare(thermal_wave(0.5), 20, 16, 64, {.norm = Norm::maximum}));
  check_errors(compare(fisher(), 8, 16, 64, {}));
}

TEST_CASE("optimized extrapolation beats Richardson on the reactive shock", "[slow]") {
  check_errors(
      compare(reactive_shock(), 100, 400, 1600, {.norm = GENERATE(Norm::l1, Norm::maximum), .modes = 2}));
}

TEST_CASE("weights that vary, and relaxation, each lessen the error") {
  const double both = disc(100, 3, 40, {}).optimized;
  CHECK(both < disc(100, 3, 40, {.modes = 1}).optimized / 3);
  CHECK(both < disc(100, 3, 40, {.relaxations = 0}).optimized / 3);
}

TEST_CASE("the stability constant is the norm of the inverse") {
  const auto stability = [](Norm norm) {
    return optimized_extrapolation({poisson(8, source), poisson(12, source)}, {uniform_nodes(0, 1, 101)},
                                   poisson_residual, {.norm = norm})
        .stability;
  };
  // With a margin of a tenth: 1 / pi^2 for the lowest mode, and 1/8 for the parabola of a unit source.
  CHECK(stability(Norm::l2) == Approx(1.1 / (M_PI * M_PI)).epsilon(0.01));
  CHECK(stability(Norm::maximum) == Approx(1.1 / 8).epsilon(0.01));
  CHECK(stability(Norm::l1) == Approx(1.1 / 8).epsilon(0.02));
}

TEST_CASE("a problem's own equations extrapolate its profiles") {
  const auto zero = [](auto u) { return u; };
  const auto blank = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}}).left(zero).right(zero);
  const auto check = [](const bvp::Problem& problem, const std::function<double(double)>& exact) {
    const auto result =
        optimized_extrapolation(problem, {spoilt(10, exact), spoilt(14, exact)}, {.norm = Norm::maximum});
    double before = 0;
    double after = 0;
    for (std::size_t i = 0; i < result.corrected.x.size(); ++i) {
      const double left = result.corrected.values[0][i] - exact(result.corrected.x[i]);
      before = std::max(before, std::abs(left + result.error.values[0][i]));
      after = std::max(after, std::abs(left));
    }
    CHECK(result.doubt == "");
    CHECK(after < before / 50);
    CHECK(after <= result.bound + 1e-14);
    CHECK(before <= result.finest_bound);
    CHECK(result.finest_bound < 2 * before);
  };
  SECTION("nonlinear") {
    const double theta = 1.5171645990507543;
    check(blank.equations([](auto u) { return u.xx() + exp(u); }),
          [=](double x) { return -2 * std::log(std::cosh((x - 0.5) * theta / 2) / std::cosh(theta / 4)); });
  }
  SECTION("with a layer, where the differences have an error of their own") {
    check(blank.equations([](auto u) { return u.xx() + 40 * u.x() + 40; }),
          [](double x) { return 1 - std::exp(-40 * x) - x; });
  }
  SECTION("with a jump in the coefficient") {
    check(blank.equations([](auto x, auto u) { return dx(where(x < 0.5, 1.0, 3.0) * u.x()) + 1; }),
          [](double x) { return x < 0.5 ? x * (0.75 - x) / 2 : (1 - x) * (x + 0.25) / 6; });
  }
}

TEST_CASE("optimized extrapolation refuses what breaks its rules") {
  const Field fine{uniform_nodes(0, 1, 41)};
  const std::vector two{poisson(8, source), poisson(12, source)};
  CHECK_THROWS_WITH(optimized_extrapolation({two[0]}, fine, poisson_residual), Contains("2 or 3"));
  CHECK_THROWS_WITH(optimized_extrapolation(two, {uniform_nodes(0, 2, 41)}, poisson_residual),
                    Contains("one domain"));
  CHECK_THROWS_WITH(optimized_extrapolation(two, fine, [](const Vector&) { return Vector(3); }),
                    Contains("3 entries"));
  CHECK_THROWS_WITH(optimized_extrapolation(two, fine, poisson_residual, {.modes = 99}),
                    Contains("modes is 99"));
  const auto wide = [](const Vector& u) { return poisson_residual(poisson_residual(u)); };
  CHECK_THROWS_WITH(optimized_extrapolation(two, fine, wide), Contains("reach"));

  const RunHistory run{{0, 1}, {two[0], two[0]}};
  const auto still = [](const Vector& u, double, double) { return u; };
  CHECK_THROWS_WITH(optimized_extrapolation({run, {{0, 2}, run.levels}}, two[1], 4, still),
                    Contains("same range"));
  CHECK_THROWS_WITH(optimized_extrapolation({run, {{0, 1}, two}}, two[1], 4, still), Contains("one grid"));
}

TEST_CASE("singular equations give a doubt and no bound") {
  const auto blind = [](Vector u) {
    u = poisson_residual(u);
    u[3] = 0;
    return u;
  };
  const auto result =
      optimized_extrapolation({poisson(8, source), poisson(12, source)}, {uniform_nodes(0, 1, 41)}, blind);
  CHECK_THAT(result.doubt, Contains("singular"));
  CHECK(std::isnan(result.finest_bound));
}
