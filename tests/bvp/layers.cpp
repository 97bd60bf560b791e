// Thin layers, narrow features and poor guesses.

#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "support/bvp.hpp"

using namespace dynacol;
using std::numbers::pi;
using test::solve_honestly;
using test::two_ends;

namespace {

/// Its outer solutions x - 1 and x + 0.7 have opposite values at x = 0.15, where a shock stands.
bvp::Problem shock(Formula eps) {
  return two_ends({0, 1}, -1, 1.7).equations([=](auto u) { return eps * u.xx() + u * u.x() - u; });
}

}  // namespace

TEST_CASE("layers of any width, in any place and units, are found in a few meshes") {
  std::mt19937 random(4);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the cases are to be the same on every run.
  const auto between = [&](double from, double to) {
    return std::uniform_real_distribution(from, to)(random);
  };
  for (int round = 0; round < 12; ++round) {
    const double length = std::pow(10, between(-3, 3));
    const double size = std::pow(10, between(-9, 9));
    const double width = length * std::pow(10, between(-8, -2));
    const double wide = std::sqrt(width * length);
    const double place = length * between(0.2, 0.8);
    const bvp::Options options = {.tolerance = std::pow(10, between(-9, -2))};
    CAPTURE(round, length, size, width, place);
    const auto turning = [=](auto x) { return erf((x - place) / (std::sqrt(2) * wide)); };
    const std::array problems = {
        two_ends({0, length}, [=](auto x) { return size * (2 - exp(-x / width)); }).equations([=](auto u) {
          return width * u.xx() + u.x();
        }),
        two_ends({0, length}, [=](auto x) { return size * (x / length + exp((x - length) / wide)); })
            .equations([=](auto x, auto u) { return wide * wide * u.xx() - u + size * x / length; }),
        two_ends({0, length}, [=](auto x) { return size * turning(x); }).equations([=](auto x, auto u) {
          return wide * wide * u.xx() + (x - place) * u.x();
        }),
        two_ends({0, length}, [=](auto x) {
          return (x - place) * turning(x) + wide * std::sqrt(2 / pi) * exp(-pow((x - place) / wide, 2) / 2);
        }).equations([=](auto x, auto u) { return wide * wide * u.xx() + (x - place) * u.x() - u; })};
    for (const auto& problem : problems) {
      const auto cost = solve_honestly(problem, options).statistics;
      CHECK(cost.remeshes < 9);
      CHECK(cost.intervals < 250);
    }
  }
}

TEST_CASE("a layer far from x = 0 is solved to less than the rounding of x would suggest") {
  const auto problem = two_ends({0, 1}, [](auto x) { return exp((x - 1) * 0x1p30); }).equations([](auto u) {
    return u.xx() == 0x1p30 * u.x();
  });
  solve_honestly(problem, {.tolerance = 1e-9});
}

TEST_CASE("layers are found in a system of first order") {
  constexpr double rate = 1e6;
  const auto ends = bvp::Problem({.unknowns = {{"u"}, {"v"}}, .domain = {0, 1}})
                        .left([](auto u) { return u[0] == 1; })
                        .right([](auto u) { return u[0] == 0; })
                        .exact([](auto x) {
                          return std::array{exp(-rate * x), -rate * exp(-rate * x)};
                        });
  const auto convective = ends.equations([](auto u) {
    return std::array{u[0].x() == u[1], u[1].x() == -rate * u[1]};
  });
  const auto reactive = ends.equations([](auto u) {
    return std::array{u[0].x() == u[1], u[1].x() == rate * rate * u[0]};
  });
  CHECK(solve_honestly(convective).statistics.intervals < 200);
  CHECK(solve_honestly(reactive).statistics.intervals < 200);
}

TEST_CASE("hundreds of waves are resolved in a few meshes") {
  const auto problem = two_ends({0, 1}, [](auto x) { return sin(1000 * x); }).equations([](auto u) {
    return u.xx() + 1e6 * u;
  });
  CHECK(solve_honestly(problem).statistics.remeshes < 6);
}

TEST_CASE("a narrow source is not missed") {
  const auto source = [](double width) {
    const auto bump = [=](auto x) { return exp(-pow((x - 0.3713) / width, 2)); };
    return two_ends({0, 1},
                    [=](auto x) {
                      return (x - 0.3713) * erf((x - 0.3713) / width) + width / std::sqrt(pi) * bump(x);
                    })
        .equations([=](auto x, auto u) { return u.xx() == 2 / std::sqrt(pi) / width * bump(x); });
  };
  for (const double tolerance : {1e-2, 1e-8}) {
    for (const double width : {1e-2, 1e-3, 1e-4}) solve_honestly(source(width), {.tolerance = tolerance});
    solve_honestly(source(1e-7).hints({0.3713}), {.tolerance = tolerance});
  }
}

TEST_CASE("a corner layer is solved from the default guess") {
  const double eps = GENERATE(1e-2, 1e-6);
  const auto exact = [=](auto x) {
    return 1 + abs(x - 0.745) + eps * log((1 + exp(-2 * abs(x - 0.745) / eps)) / 2);
  };
  const auto problem =
      two_ends({0, 1}, exact).equations([=](auto u) { return eps * u.xx() + u.x() * u.x() == 1; });
  for (const double tolerance : {1e-3, 1e-8}) solve_honestly(problem, {.tolerance = tolerance});
}

TEST_CASE("a shock is found, whether or not continuation is offered") {
  constexpr double eps = 1e-6;
  for (const Formula viscosity : {Formula(eps), parameter(eps, 0.1)}) {
    const auto solution = bvp::solve(shock(viscosity));
    REQUIRE(solution.ok());
    CHECK(solution.statistics.steps > 0);
    CHECK(solution.value(0, 0.15 - 100 * eps) == Approx(-0.85 - 100 * eps).epsilon(1e-6));
    CHECK(solution.value(0, 0.15 + 100 * eps) == Approx(0.85 + 100 * eps).epsilon(1e-6));
  }
}

TEST_CASE("continuation carries a shock that travels many widths in a step") {
  // A shock in a nozzle. Its place nears a limit as eps falls, by some fifty widths a decade.
  const auto nozzle = two_ends({0, 1}, 0.9129, 0.375).equations([eps = parameter(1e-5, 0.1)](auto x, auto u) {
    return eps * (1 + x * x) * u * u.xx() - (1.2 - 2 * eps * x) * u * u.x() + u.x() / u +
           2 * x / (1 + x * x) * (1 - 0.2 * u * u);
  });
  const auto solution = bvp::solve(nozzle);
  REQUIRE(solution.ok());
  CHECK(solution.statistics.steps < 60);
  // Prandtl's relation between the speeds on either side.
  CHECK(solution.value(0, 0.6318) * solution.value(0, 0.6338) == Approx(1 / 1.2).epsilon(2e-3));
}

TEST_CASE("offered continuation picks the solution that it leads to") {
  // The guess is nearer the upper solution at 3, but not at the easy value.
  const auto problem = [](Formula lambda) {
    return two_ends({0, 1}, 0, 0)
        .equations([=](auto u) { return u.xx() + lambda * exp(u); })
        .guess([](auto x) { return 2 * sin(pi * x); });
  };
  CHECK(bvp::solve(problem(3)).value(0, 0.5) == Approx(1.975266971163).epsilon(1e-7));
  CHECK(bvp::solve(problem(parameter(3, 0.1))).value(0, 0.5) == Approx(0.640146696041).epsilon(1e-7));
}

TEST_CASE("Troesch's problem is solved, though each Newton step from the guess is tiny") {
  const auto problem = two_ends({0, 1}, 0, 1).equations([](auto u) { return u.xx() == 25 * sinh(25 * u); });
  for (const double tolerance : {1e-2, 1e-8}) {
    // Near the right end u' = 2 sinh(25 u / 2), so tanh(25 u / 4) = tanh(25 / 4) exp(25 (x - 1)).
    const auto solution = bvp::solve(problem, {.tolerance = tolerance});
    REQUIRE(solution.ok());
    for (const double x : {0.7, 0.9, 0.99, 0.9999}) {
      CHECK(solution.value(0, x) ==
            Approx(0.16 * std::atanh(std::tanh(6.25) * std::exp(25 * (x - 1)))).margin(tolerance));
    }
  }
}

TEST_CASE("another guess is tried where the equations are not finite at the first") {
  const auto problem = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                           .equations([](auto u) { return u.xx() == log(u / 2); })
                           .left([](auto u) { return u.x(); })
                           .right([](auto u) { return u.x(); })
                           .exact([](auto x) { return 2 + 0 * x; });
  solve_honestly(problem);
}
