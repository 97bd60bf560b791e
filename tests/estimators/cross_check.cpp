#include <cmath>
#include <numbers>

#include <catch2/catch.hpp>

#include <dynacol/estimators/cross_check.hpp>
#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/pde/solve.hpp>
#include <dynacol/problems/catalogue.hpp>

#include "support/manufactured.hpp"

using namespace dynacol;
using Catch::Contains;
using estimators::cross_check;
using std::numbers::pi;

namespace {

/// The largest error of the DAF's own solution of the first unknown, over its largest value.
double daf_error(const estimators::CrossCheck& found, const pde::Problem& problem, double t) {
  estimators::Grid truth{{}, {detail::evaluate(*problem.model()->exact, found.corrected.x, t).outputs[0]}};
  const double scale = truth.largest();
  for (std::size_t i = 0; i < found.corrected.x.size(); ++i)
    truth.values[0][i] -= found.corrected.values[0][i];
  return truth.largest() / scale;
}

}  // namespace

TEST_CASE("a cross-check finds the true error of a poor steady solution, across a jump in the equation") {
  // The flux k u' is -sin(x), and k jumps from 1 to 4.
  const auto problem =
      bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 2}})
          .equations([](auto x, auto u) { return dx(where(x < 1, 1.0, 4.0) * u.x()) + cos(x); })
          .left([](auto u) { return u.x(); })
          .right([](auto u) { return u; });
  const auto truth = [](double x) {
    return (std::cos(std::max(x, 1.0)) - std::cos(2)) / 4 + std::cos(std::min(x, 1.0)) - std::cos(1);
  };
  const auto solution = bvp::solve(problem, {.mesh = {0, 0.5, 1, 1.5, 2}, .collocation_points = 2});
  const auto found = cross_check(solution, 1e-9);
  REQUIRE(found.doubt == "");
  for (std::size_t i = 0; i < found.corrected.x.size(); ++i) {
    CHECK(found.corrected.values[0][i] == Approx(truth(found.corrected.x[i])).epsilon(0).margin(1e-9));
  }
  CHECK(found.difference > 1e-6);
  CHECK(found.difference ==
        Approx(std::abs(solution(found.x)[0] - truth(found.x)) / (truth(0) + truth(found.x))).epsilon(0.01));
}

TEST_CASE("a cross-check finds the true error of a run with long steps") {
  const auto [name, problem, time] = problems::thermal_wave();
  const auto solution = pde::solve(problem, time, {.tolerance = 1e-5, .times = {time.to}, .step = 0.05});
  const auto found = cross_check(solution, 1e-5);
  REQUIRE(found.doubt == "");
  CHECK(daf_error(found, problem, time.to) < 1e-5);
  CHECK(found.difference ==
        Approx(detail::true_error(*problem.model(), solution.at(time.to), time.to)).epsilon(0.1));
}

TEST_CASE("a cross-check solves a periodic wave equation, and heat that is switched on") {
  const auto ring = pde::Problem({.unknowns = {{"u"}}, .domain = {0, 2 * pi}, .periodic = true});
  const auto problem = GENERATE_COPY(
      ring.equations([](auto u) { return u.tt() == u.xx(); })
          .initial([](auto x) { return exp(sin(x)); })
          .initial_rate([](auto x) { return -cos(x) * exp(sin(x)); })
          .exact([](auto x, auto t) { return exp(sin(x - t)); }),
      ring.equations(
              [](auto x, auto t, auto u) { return u.t() == u.xx() + where(t < 0.3, 0.0, 1.0) * sin(x); })
          .initial([](auto x) { return 0 * x; })
          .exact([](auto x, auto t) { return where(t < 0.3, 0.0, 1 - exp(0.3 - t)) * sin(x); }));
  const auto found = cross_check(pde::solve(problem, {0, 1}, {.tolerance = 1e-5}), 1e-6);
  REQUIRE(found.doubt == "");
  CHECK(daf_error(found, problem, 1) <= found.uncertainty);
  CHECK(found.uncertainty <= 1e-6);
}

TEST_CASE("a cross-check solves random systems of mixed orders", "[slow]") {
  const auto [problem, time, description] = test::manufactured(GENERATE(1U, 2U));
  const auto found = cross_check(pde::solve(problem, time, {.tolerance = 1e-4}), 1e-4);
  CAPTURE(description);
  REQUIRE(found.doubt == "");
  CHECK(daf_error(found, problem, time.to) < 1e-4);
}

TEST_CASE("a cross-check says why a thin front does not suit it", "[slow]") {
  const auto [name, problem, time] = problems::burgers_front(1e-4);
  const auto found = cross_check(pde::solve(problem, time, {.tolerance = 1e-4}), 1e-4);
  CHECK_THAT(found.doubt, Contains("a layer near x ="));
  CHECK(std::isnan(found.difference));
}
