// The kinds of boundary value problem, and the options.

#include <array>
#include <cmath>
#include <numbers>

#include "support/bvp.hpp"

using namespace dynacol;
using Catch::Matchers::Contains;
using std::numbers::pi;
using test::solve_honestly;
using test::two_ends;

namespace {

/// Its solution for lambda = 1 has this value in the middle, from theta = sqrt(2) cosh(theta / 4).
constexpr double bratu_middle = 0.14053921440047180;

bvp::Problem bratu(double lambda) {
  return two_ends({0, 1}, 0, 0).equations([=](auto u) { return u.xx() + lambda * exp(u); });
}

bvp::Problem smooth() {
  return two_ends({0, 2}, [](auto x) { return sin(3 * x); }).equations([](auto x, auto u) {
    return u.xx() - u == -10 * sin(3 * x);
  });
}

std::vector<double> even(double to, int intervals) {
  std::vector<double> mesh;
  for (int i = 0; i <= intervals; ++i) mesh.push_back(to * i / intervals);
  return mesh;
}

}  // namespace

TEST_CASE("a linear problem costs one factorization for each mesh") {
  int meshes = 0;
  const auto solution = solve_honestly(
      smooth(), {.tolerance = 1e-10, .observer = [&](const bvp::Progress&) { return ++meshes > 0; }});
  CHECK(solution.statistics.factorizations == meshes);
  CHECK(solution.statistics.remeshes == meshes - 1);
  CHECK(solution.interval_errors.size() + 1 == solution.mesh().size());
  CHECK(std::ranges::max(solution.interval_errors) == Approx(solution.error_estimate));
  CHECK(solution.warnings.empty());
}

TEST_CASE("every tolerance is met with every number of points") {
  for (const int points : {0, 2, 3, 5, 10}) {
    for (const double tolerance : {1e-2, 1e-6, 1e-11}) {
      const auto solution = solve_honestly(smooth(), {.tolerance = tolerance, .collocation_points = points});
      if (points > 0) CHECK(solution.statistics.collocation_points == points);
    }
  }
}

TEST_CASE("a given mesh is kept, and the error falls on it at the order of the method") {
  const int points = GENERATE(2, 3, 4);
  std::vector<double> errors;
  for (const int intervals : {16, 32}) {
    const auto solution = bvp::solve(smooth(), {.mesh = even(2, intervals), .collocation_points = points});
    REQUIRE(solution.ok());
    CHECK(solution.mesh() == even(2, intervals));
    errors.push_back(test::true_error(solution));
    CHECK(solution.error_estimate > errors.back());
    CHECK(solution.error_estimate < 4 * errors.back());
  }
  CHECK(std::log2(errors[0] / errors[1]) == Approx(points + 2).margin(0.3));
}

TEST_CASE("an unknown's own tolerance is met") {
  const auto problem = bvp::Problem({.unknowns = {{.name = "u", .tolerance = 1e-11}}, .domain = {0, 1}})
                           .equations([](auto u) { return u.x() + 20 * u; })
                           .left([](auto u) { return u == 1; })
                           .exact([](auto x) { return exp(-20 * x); });
  CHECK(test::true_error(bvp::solve(problem, {.tolerance = 1e-2})) < 1e-11);
}

TEST_CASE("the guess picks the solution, and an earlier solution serves as one") {
  CHECK(bvp::solve(bratu(1)).value(0, 0.5) == Approx(bratu_middle).epsilon(1e-7));
  const auto upper = bvp::solve(bratu(1).guess([](auto x) { return 4 * sin(pi * x); }));
  CHECK(upper.value(0, 0.5) == Approx(4.091467246189).epsilon(1e-7));
  const auto next = bvp::solve(bratu(2), {.guess = upper});
  CHECK(next.value(0, 0.5) == Approx(2.895531265493).epsilon(1e-7));
}

TEST_CASE("an eigenvalue is found, with an integral to fix the amplitude") {
  const auto string = bvp::Problem({.unknowns = {{"u"}}, .scalars = {{"E"}}, .domain = {0, 1}})
                          .equations([](auto u) { return u[0].xx() + u["E"] * u[0]; })
                          .left([](auto u) { return u[0]; })
                          .right([](auto u) { return u[0]; })
                          .conditions([](auto u) { return integral(u[0] * u[0]) == 1; });
  solve_honestly(string.guess([](auto x) {
                         return std::array<Formula, 2>{sin(3 * pi * x), 80};
                       })
                     .exact([](auto x) {
                       return std::array<Formula, 2>{std::sqrt(2) * sin(3 * pi * x), 9 * pi * pi};
                     }));
  // With no guess the problem is singular at zero, and the solver finds the lowest mode.
  CHECK(bvp::solve(string).scalars()[0] == Approx(pi * pi).epsilon(1e-7));
  // A guess for the eigenvalue alone is singular too.
  const auto helped = bvp::solve(string.guess([](auto) { return std::array{0.0, 10.0}; }));
  CHECK(helped.scalars()[0] == Approx(pi * pi).epsilon(1e-7));
  CHECK(test::warns(helped, "one of its own"));
}

TEST_CASE("conditions may be periodic, not separated, or inside the domain") {
  const auto forced = [](auto x, auto u) { return u.xx() - u * u * u == -sin(x) - pow(sin(x), 3); };
  const auto exact = [](auto x) { return sin(x); };
  solve_honestly(bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 2 * pi}, .periodic = true})
                     .equations(forced)
                     .exact(exact));
  const auto open = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}}).equations(forced).exact(exact);
  solve_honestly(open.conditions([](auto u) {
    return std::array{u(0) + u(1) == std::sin(1), u.x()(0) + u.x()(1) == 1 + std::cos(1)};
  }));
  solve_honestly(open.conditions([](auto u) {
    return std::array{u(0.3) == std::sin(0.3), u(0.7) == std::sin(0.7)};
  }));
}

TEST_CASE("an end may be singular") {
  const auto emden = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 3}})
                         .equations([](auto x, auto u) { return u.xx() + 2 / x * u.x() + pow(u, 5); })
                         .left([](auto u) {
                           return std::array{u == 1, u.x() == 0};
                         })
                         .exact([](auto x) { return 1 / sqrt(1 + x * x / 3); });
  solve_honestly(emden, {.tolerance = 1e-10});
}

TEST_CASE("an interface may have a jump, and a layer on each side") {
  constexpr double rate = 1e4;
  const auto problem =
      two_ends({0, 1}, 0, 0)
          .equations([](auto u) { return u.xx() == rate * rate * u; })
          .interface(0.3,
                     [](auto u) {
                       return std::array{after(u) - before(u) == 2, after(u.x()) == before(u.x())};
                     })
          .exact([](auto x) { return sign(x - 0.3) * exp(-rate * abs(x - 0.3)); });
  solve_honestly(problem);
}

TEST_CASE("unknowns of orders 0 to 4 go together") {
  const auto problem = bvp::Problem({.unknowns = {{"w"}, {"v"}, {"z"}}, .domain = {0, 1}})
                           .equations([](auto u) {
                             return std::array{u[0].xxxx() == u[1], u[1].x() == u[2],
                                               u[2] * u[2] * u[2] + u[2] == u[0] * u[0] * u[0] + u[1]};
                           })
                           .left([](auto u) {
                             return std::array{u[0] == 1, u[0].x() == 1, u[1] == 1};
                           })
                           .right([](auto u) {
                             return std::array{u[0] == std::numbers::e, u[0].x() == std::numbers::e};
                           })
                           .exact([](auto x) {
                             return std::array{exp(x), exp(x), exp(x)};
                           });
  solve_honestly(problem, {.tolerance = 1e-9});
}

TEST_CASE("an observer cancels") {
  const auto solution = bvp::solve(bratu(1), {.observer = [](const bvp::Progress&) { return false; }});
  CHECK(solution.status == Status::cancelled);
  CHECK(solution.statistics.remeshes == 0);
  CHECK(std::isinf(solution.error_estimate));
}

TEST_CASE("max_intervals is never passed") {
  const auto waves = two_ends({0, 1}, 0, 1).equations([](auto u) { return u.xx() + 1e4 * u; });
  for (const int most : {2, 7, 40}) {
    std::size_t largest = 0;
    const auto solution =
        bvp::solve(waves, {.max_intervals = most, .observer = [&](const bvp::Progress& progress) {
                             largest = std::max(largest, progress.mesh.size() - 1);
                             return true;
                           }});
    CHECK(solution.status == Status::failed);
    CHECK(solution.failure == Failure::too_many_intervals);
    CHECK_THAT(solution.message, Contains("more than " + std::to_string(most) + " intervals"));
    CHECK(largest <= static_cast<std::size_t>(most));
  }
}

TEST_CASE("a problem that needs far too many intervals fails at once") {
  const auto solution =
      bvp::solve(two_ends({0, 1}, 0, 1).equations([](auto u) { return u.xx() + 1e16 * u; }));
  CHECK_THAT(solution.message, Contains("more than 100000 intervals"));
  CHECK(solution.statistics.evaluations < 10'000);
}

TEST_CASE("options that break a rule are refused by name") {
  const auto refused = [](const bvp::Options& options, const std::string& words) {
    CHECK_THROWS_AS(bvp::solve(bratu(1), options), InputError);
    CHECK_THROWS_WITH(bvp::solve(bratu(1), options), Contains(words));
  };
  refused({.tolerance = 0}, "the tolerance is 0");
  refused({.tolerance = std::nan("")}, "the tolerance is nan");
  refused({.collocation_points = 1}, "must be 2 to 10");
  refused({.collocation_points = 11}, "collocation points is 11");
  refused({.max_intervals = 0}, "max_intervals is 0");
  refused({.mesh = {0}}, "both ends");
  refused({.mesh = {0, 0.5}}, "runs from 0 to 0.5");
  refused({.mesh = {0, 0.6, 0.4, 1}}, "point 2 of the mesh is 0.4");
  refused({.guess = Profile()}, "the guess has 0 unknowns");
}
