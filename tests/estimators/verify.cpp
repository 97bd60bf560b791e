#include <dynacol/estimators/verify.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include <catch2/catch.hpp>

#include <dynacol/problems/catalogue.hpp>

#include "support/manufactured.hpp"
#include "support/measure.hpp"

using namespace dynacol;
using Catch::Contains;
using estimators::solve_verified;
using std::numbers::pi;

namespace {

// The times that a verified solve checks by default.
constexpr int checked_times = 10;

const auto zero = [](auto u) { return u; };

/// u_t = u_xx + growth u, from a sine.
pde::Problem heat(double growth = 0) {
  return pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
      .equations([=](auto u) { return u.t() == u.xx() + growth * u; })
      .left(zero)
      .right(zero)
      .initial([](auto x) { return sin(pi * x); })
      .exact([=](auto x, auto t) { return sin(pi * x) * exp((growth - pi * pi) * t); });
}

/// A solve that needs more than `work` evaluations is cancelled, and says nothing.
void check_manufactured(unsigned first_seed, unsigned count, int work) {
  const auto affordable = [=](const pde::Progress& progress) {
    return progress.statistics.evaluations < work;
  };
  unsigned accepted = 0;
  unsigned refused = 0;
  for (unsigned seed = first_seed; seed < first_seed + count; ++seed) {
    const auto drawn = test::manufactured(seed);
    const double tolerance = seed % 2 == 0 ? 1e-4 : 1e-6;
    const auto solution =
        solve_verified(drawn.problem, drawn.time, {.tolerance = tolerance, .observer = affordable});
    CAPTURE(drawn.description, tolerance, solution.message);
    if (solution.ok()) {
      CHECK(test::true_error(solution, checked_times) <= tolerance);
      ++accepted;
    } else if (solution.status == Status::failed) {
      WARN("refused: " << drawn.description << ": " << solution.message);
      ++refused;
    }
  }
  CHECK(2 * accepted >= count);
  CHECK(10 * refused <= count);
}

}  // namespace

TEST_CASE("verified answers are within the tolerance, and the estimate within a factor of 2", "[slow]") {
  int runs = 0;
  int near = 0;
  for (const auto& [name, problem, time] : problems::catalogue()) {
    if (!problem.model()->exact) continue;
    for (const double tolerance : {1e-3, 1e-4, 1e-5, 1e-6}) {
      const auto solution = solve_verified(problem, time, {.tolerance = tolerance});
      CAPTURE(name, tolerance, solution.message);
      REQUIRE(solution.ok());
      const double error = test::true_error(solution, checked_times);
      CHECK(error <= tolerance);
      ++runs;
      near += solution.error_estimate < 2 * error && error < 2 * solution.error_estimate ? 1 : 0;
    }
  }
  CHECK(runs >= 20);
  CHECK(10 * near >= 9 * runs);
}

TEST_CASE("every verified answer to a manufactured problem is within the tolerance", "[slow]") {
  check_manufactured(0, 50, 300'000);
}

TEST_CASE("so are those to a thousand more", "[.][thorough]") { check_manufactured(50, 1000, 3'000'000); }

TEST_CASE("the estimated error follows the true one along x, in the derivative too") {
  const auto solution = solve_verified(heat(), {0, 0.2}, {.tolerance = 1e-5, .times = {0, 0.1, 0.2}}, 1);
  REQUIRE(solution.ok());
  const auto& found = solution.verification;
  CHECK(found.holds());
  CHECK(found.columns == std::vector<std::string>{"u", "u_x"});
  REQUIRE(found.times == std::vector{0.1, 0.2});
  const auto& [x, estimates] = found.error[1];
  for (const int d : {0, 1}) {
    double largest = 0;
    double miss = 0;
    for (std::size_t p = 0; p < x.size(); ++p) {
      const double exact =
          (d == 0 ? std::sin(pi * x[p]) : pi * std::cos(pi * x[p])) * std::exp(-0.2 * pi * pi);
      const double error = solution(x[p], 0.2, d)[0] - exact;
      largest = std::max(largest, std::abs(error));
      miss = std::max(miss, std::abs(estimates[d][p] - error));
    }
    CHECK(miss < largest);
    CHECK(largest < 1e-5 * std::pow(pi, d));
  }
}

TEST_CASE("errors that add up are met by tightening further") {
  // The solution grows by e^30, and each step's relative error stays in it.
  const auto problem = heat(30 + pi * pi);
  const auto solution = solve_verified(problem, {0, 1}, {.tolerance = 1e-5});
  REQUIRE(solution.ok());
  CHECK(test::true_error(solution, checked_times) <= 1e-5);
  CHECK(test::true_error(pde::solve(problem, {0, 1}, {.tolerance = 1e-5})) > 1e-5);
}

TEST_CASE("the time of an event is verified") {
  const auto problem = heat().stop_when([](auto u) { return u(0.5) < 0.01; });
  const auto solution = solve_verified(problem, {0, 5}, {.tolerance = 1e-6});
  CHECK(solution.status == Status::stopped);
  CHECK(solution.time().to == Approx(std::log(100) / (pi * pi)).epsilon(1e-6));
}

TEST_CASE("an error that no tolerance can bound is reported, with the best solution", "[slow]") {
  // Lorenz's equations magnify rounding by e^45 in this time.
  const auto chaos =
      pde::Problem({.unknowns = {{"u"}}, .scalars = {{"a"}, {"b"}, {"c"}}, .domain = {0, 1}})
          .equations([](auto u) { return u[0].t() == u["a"] - u[0]; })
          .conditions([](auto u) {
            const Formula a = u["a"], b = u["b"], c = u["c"];
            return std::array{a.t() == 10 * (b - a), b.t() == a * (28 - c) - b, c.t() == a * b - 8 * c / 3};
          })
          .initial([](auto) {
            return std::array{1.0, -5.0, -8.0, 20.0};
          });
  const auto solution = solve_verified(chaos, {0, 50}, {.tolerance = 1e-4, .times = {50}});
  CHECK(solution.status == Status::failed);
  CHECK_THAT(solution.message, Contains("not verified"));
  CHECK(solution.failure == Failure::not_verified);
  CHECK_FALSE(solution.verification.holds());
  CHECK(solution.error_estimate > 1e-4);
  CHECK(solution.time().to == 50);
}

TEST_CASE("a tolerance below rounding is not reported as met") {
  const auto solution = solve_verified(heat(), {0, 0.1}, {.tolerance = 1e-16});
  CHECK(solution.status == Status::failed);
  CHECK_THAT(solution.message, Contains("not verified"));
}

TEST_CASE("a verified solve can be cancelled in its check") {
  int starts = 0;
  double last = 1;
  const auto observer = [&](const pde::Progress& progress) {
    starts += std::exchange(last, progress.t) > progress.t ? 1 : 0;
    return starts < 2;
  };
  const auto solution = solve_verified(heat(), {0, 0.1}, {.observer = observer});
  CHECK(solution.status == Status::cancelled);
  CHECK_FALSE(solution.verification.holds());
}

TEST_CASE("options that leave an error uncontrolled are refused") {
  CHECK_THROWS_WITH(solve_verified(heat(), {0, 1}, {.step = 0.1}), Contains("own steps"));
  CHECK_THROWS_WITH(solve_verified(heat(), {0, 1}, {.mesh = {0, 0.5, 1}}), Contains("own meshes"));
  CHECK_THROWS_WITH(solve_verified(heat(), {0, 1}, {.tolerance = 0}), Contains("tolerance"));
}

TEST_CASE("a boundary layer is verified, with its slope") {
  constexpr double width = 1e-4;
  const auto layer = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                         .equations([](auto u) { return width * u.xx() + u.x(); })
                         .left([](auto u) { return u == 1; })
                         .right(zero)
                         .exact([](auto x) { return exp(-x / width); });
  const double tolerance = GENERATE(1e-4, 1e-8);
  const auto solution = solve_verified(layer, {.tolerance = tolerance});
  REQUIRE(solution.ok());
  const double error = detail::true_error(*solution.model, solution);
  CHECK(error <= tolerance);
  CHECK(solution.error_estimate / error == Approx(1.25).margin(0.75));

  const auto with_slope = solve_verified(layer, {.tolerance = tolerance}, 1);
  REQUIRE(with_slope.ok());
  double worst = 0;
  for (const double x : detail::resolving_points(with_slope)) {
    worst = std::max(worst, std::abs(width * with_slope.value(0, x, 1) + std::exp(-x / width)));
  }
  CHECK(worst <= 2 * tolerance);
}

TEST_CASE("the error at a singularity, which falls slowly, is not underrated") {
  const auto problem = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                           .equations([](auto x, auto u) { return u.xx() == -pow(x, -0.4); })
                           .left([](auto u) { return u.x(); })
                           .right(zero)
                           .exact([](auto x) { return (1 - pow(x, 1.6)) / 0.96; });
  for (const double tolerance : {1e-4, 1e-5, 1e-6}) {
    const auto solution = solve_verified(problem, {.tolerance = tolerance});
    REQUIRE(solution.ok());
    CHECK(solution.error_estimate > detail::true_error(*solution.model, solution) / 2);
  }
}
