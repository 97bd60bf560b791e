// Problems on which an error estimate is easily wrong, and problems with no answer to give.

#include <array>
#include <cmath>
#include <numbers>

#include "support/bvp.hpp"

using namespace dynacol;
using Catch::Matchers::Contains;
using std::numbers::pi;
using test::solve_honestly;
using test::two_ends;
using test::warns;

namespace {

void check_fails(const bvp::Problem& problem, Failure code, const std::string& words,
                 const bvp::Options& options = {}) {
  const auto solution = bvp::solve(problem, options);
  CHECK(solution.status == Status::failed);
  CHECK(solution.failure == code);
  CHECK(solution.error_estimate > options.tolerance);
  CHECK_THAT(solution.message, Contains(words));
}

bvp::Problem initial_value(double to, double value) {
  return bvp::Problem({.unknowns = {{"u"}}, .domain = {0, to}}).left([=](auto u) { return u == value; });
}

}  // namespace

TEST_CASE("a solution with an infinite slope meets the tolerance, though halving gains little") {
  const double power = GENERATE(0.5, 0.75);
  for (const double tolerance : {1e-3, 1e-6}) {
    const auto exact = [=](auto x) { return pow(x, power); };
    solve_honestly(initial_value(1, 0)
                       .equations([=](auto x, auto u) { return u.x() == power * pow(x, power - 1); })
                       .exact(exact),
                   {.tolerance = tolerance});
    solve_honestly(
        two_ends({0, 1}, exact).equations([=](auto x, auto u) { return u.xx() + (1 - power) * u.x() / x; }),
        {.tolerance = tolerance});
  }
}

TEST_CASE("errors made where the solution is small count for what they grow to") {
  solve_honestly(
      initial_value(50, 1).equations([](auto u) { return u.x() == u; }).exact([](auto x) { return exp(x); }));
}

TEST_CASE("a problem with no solution fails") {
  check_fails(two_ends({0, 1}, 0, 0).equations([](auto u) { return u.xx() + 4 * exp(u); }),
              Failure::no_convergence, "no solution was found");
  check_fails(initial_value(2, 1).equations([](auto u) { return u.x() == u * u; }), Failure::no_convergence,
              "no solution was found");
  // The fold at 3.5138 is 96.4% of the way from 0.1 to 4, in the logarithm.
  check_fails(two_ends({0, 1}, 0, 0).equations([lambda = parameter(4, 0.1)](auto u) {
    return u.xx() + lambda * exp(u);
  }),
              Failure::no_convergence, "continuation came 96.");
}

TEST_CASE("a singular problem fails, or warns if its solution is exact") {
  const auto insulated = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                             .left([](auto u) { return u.x(); })
                             .right([](auto u) { return u.x(); });
  check_fails(insulated.equations([](auto u) { return u.xx() == 1; }), Failure::singular, "singular");
  for (const double tolerance : {1e-2, 1e-4}) {
    check_fails(two_ends({0, 1}, 0, 0).equations([](auto u) { return u.xx() + pi * pi * u == 1; }),
                Failure::singular, "singular", {.tolerance = tolerance});
  }
  const auto free = bvp::solve(two_ends({0, 1}, 0, 0).equations([](auto u) { return u.xx() + pi * pi * u; }));
  CHECK(free.ok());
  CHECK(warns(free, "one solution of many"));
}

TEST_CASE("an ill-conditioned problem warns where it meets the tolerance, and fails where it cannot") {
  const double k = pi - 1e-8;
  const auto problem =
      two_ends({0, 1}, 0, 1).equations([=](auto u) { return u.xx() + k * k * u; }).exact([=](auto x) {
        return sin(k * x) / std::sin(k);
      });
  const auto solution = bvp::solve(problem, {.tolerance = 1e-5});
  CHECK(solution.ok());
  CHECK(test::true_error(solution) < 1e-5);
  CHECK(warns(solution, "ill-conditioned"));
  check_fails(problem, Failure::rounding, "ill-conditioned", {.tolerance = 1e-10});
}

TEST_CASE("a tolerance below rounding fails, with the best solution and its error") {
  const auto problem =
      two_ends({0, 1}, [](auto x) { return exp(x); }).equations([](auto u) { return u.xx() == u; });
  check_fails(problem, Failure::rounding, "rounding", {.tolerance = 1e-17});
  const auto solution = bvp::solve(problem, {.tolerance = 1e-17});
  CHECK(solution.error_estimate < 1e-14);
  CHECK(test::true_error(solution) < 1e-14);
}

TEST_CASE("two meshes that agree are not believed where both hide an instability") {
  const bvp::Options options = {.tolerance = GENERATE(1e-3, 1e-6)};
  // The solution is sin(x) + 1e-9 exp(4000 x), but coarse Gauss collocation sees no growth.
  check_fails(
      initial_value(2, 1e-9).equations([](auto x, auto u) { return u.x() == 4000 * (u - sin(x)) + cos(x); }),
      Failure::singular, "ill-conditioned", options);
  // Terms of size exp(-1e5) decide at which end the layer stands.
  check_fails(two_ends({-1, 1.2}, 1, 2).equations([](auto x, auto u) { return 1e-6 * u.xx() == x * u.x(); }),
              Failure::singular, "ill-conditioned", options);
}

TEST_CASE("a front that only the mesh holds in place is not called solved") {
  // The front belongs at 0.15, but a force of exp(-160) takes it there.
  const auto problem = two_ends({-1, 1.3}, -1, 1)
                           .equations([](auto u) { return 1e-4 * u.xx() + u - u * u * u; })
                           .guess([](auto x) { return tanh(70 * x); });
  check_fails(problem, Failure::no_convergence, "ill-conditioned", {.tolerance = 1e-3});
}

TEST_CASE("a given mesh that is far too coarse is said to be") {
  const auto problem =
      initial_value(2, 1e-9).equations([](auto x, auto u) { return u.x() == 20 * (u - sin(x)) + cos(x); });
  const auto solution = bvp::solve(problem, {.mesh = {0, 0.5, 1, 1.5, 2}, .collocation_points = 3});
  CHECK(solution.ok());
  CHECK(warns(solution, "too coarse"));
}

TEST_CASE("a peak that only a divisor shows is not missed at a loose tolerance") {
  const auto problem =
      two_ends({-0.1, 0.1}, [](auto x) { return x / sqrt(1e-8 + x * x); }).equations([](auto x, auto u) {
        return u.xx() == -3e-8 * u / pow(1e-8 + x * x, 2);
      });
  solve_honestly(problem, {.tolerance = 1e-2});
}

TEST_CASE("a pole or a NaN is reported with its place") {
  check_fails(initial_value(1, 1).equations([](auto x, auto u) { return u.x() == 1 / pow(x - 0.3, 2); }),
              Failure::unresolved, "near x = 0.3");
  check_fails(two_ends({0, 1}, 0, 1).equations([](auto x, auto u) { return u.xx() == sqrt(0.5 - x); }),
              Failure::not_finite, "equation 1 is not finite at x = 0.5");
}

TEST_CASE("a solution that is zero is reached") {
  const auto solution = bvp::solve(
      two_ends({0, 1}, 0, 0).equations([](auto u) { return u.xx() == u + u * u * u; }).guess([](auto x) {
        return sin(pi * x);
      }));
  CHECK(solution.ok());
  CHECK(solution.value(0, 0.4) == 0);
}

TEST_CASE("an unknown that is zero but for rounding does not stop the solve") {
  const auto problem = bvp::Problem({.unknowns = {{"u"}, {"z"}}, .domain = {0, 1}})
                           .equations([](auto x, auto u) {
                             return std::array{u[0].xx() == u[0], u[1].xx() == u[0] - exp(x)};
                           })
                           .left([](auto u) {
                             return std::array{u[0] == 1, u[1] == 0};
                           })
                           .right([](auto u) {
                             return std::array{u[0] == std::numbers::e, u[1] == 0};
                           });
  const auto solution = bvp::solve(problem);
  CHECK(solution.ok());
  CHECK(std::abs(solution.value(1, 0.4)) < 1e-12);
  CHECK(warns(solution, "z is zero but for rounding"));
}

TEST_CASE("an eigenvalue of zero is found") {
  const auto problem = bvp::Problem({.unknowns = {{"u"}}, .scalars = {{"E"}}, .domain = {0, 1}})
                           .equations([](auto u) { return u[0].xx() + u["E"] * u[0]; })
                           .left([](auto u) {
                             return std::array{u[0] == 1, u[0].x() == 0};
                           })
                           .right([](auto u) { return u[0].x(); })
                           .guess([](auto x) {
                             return std::array<Formula, 2>{1 + x / 5, 0.3};
                           });
  const auto solution = bvp::solve(problem, {.tolerance = GENERATE(1e-3, 1e-6, 1e-9)});
  CHECK(solution.ok());
  CHECK(std::abs(solution.scalars()[0]) < 1e-12);
}

TEST_CASE("an unknown that rounding decides is not taken for one that is zero") {
  constexpr double k = pi - 1e-13;
  const auto zero = [](auto u) { return std::array{u[0] == 0, u[1] == 0}; };
  check_fails(bvp::Problem({.unknowns = {{"u"}, {"v"}}, .domain = {0, 1}})
                  .equations([](auto u) {
                    return std::array{u[0].xx() + k * k * u[0] == 1, u[1].xx() == 1};
                  })
                  .left(zero)
                  .right(zero),
              Failure::singular, "singular");
}

TEST_CASE("a resonant turning point is solved, or refused") {
  // Ackerberg and O'Malley's resonance: between the layers at the ends, the solution is x / 2.
  const auto problem =
      two_ends({-1, 1}, 1, 2).equations([](auto x, auto u) { return 1e-4 * u.xx() - x * u.x() + u; });
  const double tolerance = GENERATE(1e-2, 1e-3, 1e-4, 1e-6, 1e-8);
  const auto solution = bvp::solve(problem, {.tolerance = tolerance});
  CAPTURE(tolerance, solution.message);
  CHECK((!solution.ok() || std::abs(solution.value(0, 0.5) - 0.25) < 2 * tolerance));
}
