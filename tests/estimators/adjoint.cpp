// The adjoint estimator, against closed forms and the figures of Alekseev and Navon.

#include <array>
#include <cmath>
#include <numbers>

#include <catch2/catch.hpp>

#include <dynacol/estimators/adjoint.hpp>
#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/pde/solve.hpp>
#include <dynacol/problems/catalogue.hpp>

#include "cases/alekseev.hpp"
#include "support/manufactured.hpp"

using namespace dynacol;
using namespace dynacol::reproduce::adjoint_problems;
using Catch::Contains;
using estimators::adjoint;
using estimators::Quantity;
using estimators::QuantityEstimate;
using std::numbers::pi;

namespace {

const auto zero = [](auto u) { return u; };

/// The bound holds, and the correction gains a digit. The truth itself is good to `rounding`.
void check_estimate(const QuantityEstimate& found, double truth, double rounding = 1e-14) {
  CAPTURE(found.value - truth, found.corrected - truth, found.bound);
  CHECK(found.doubt == "");
  CHECK(std::abs(found.corrected - truth) <= found.bound + rounding);
  CHECK(std::abs(found.corrected - truth) <= std::abs(found.value - truth) / 10 + rounding);
}

double exact(const pde::Problem& problem, double x, double t) {
  return detail::evaluate(*problem.model()->exact, std::vector{x}, t).outputs[0][0];
}

/// u_t = d u_xx - decay u on [0, length], from one arch of a sine.
pde::Problem heat(double d, double length = 1, double height = 1, double decay = 0) {
  return pde::Problem({.unknowns = {{"u"}}, .domain = {0, length}})
      .equations([=](auto u) { return u.t() == d * u.xx() - decay * u; })
      .left(zero)
      .right(zero)
      .initial([=](auto x) { return height * sin(pi * x / length); });
}

/// The order that two runs show, whose steps differ by a factor of 2.
double order(double coarse, double fine) { return std::log2(coarse / fine); }

}  // namespace

TEST_CASE("the adjoint corrects a value, a flux and an integral of a boundary layer") {
  const double eps = 0.02;
  const auto problem = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                           .equations([=](auto u) { return eps * u.xx() + u.x(); })
                           .left(zero)
                           .right([](auto u) { return u == 1; });
  const auto solution =
      bvp::solve(problem, {.mesh = estimators::uniform_nodes(0, 1, 41), .collocation_points = 2});
  check_estimate(adjoint(solution, Quantity::value(0, 0.03)), 1 - std::exp(-0.03 / eps));
  check_estimate(adjoint(solution, Quantity::value(0, 0.01, 1)), std::exp(-0.01 / eps) / eps);
  check_estimate(adjoint(solution, Quantity::integral(0)), 1 - eps);

  CHECK_THROWS_WITH(adjoint(solution, Quantity::value(1, 0.5)), Contains("unknown 1"));
  CHECK_THROWS_WITH(adjoint(solution, Quantity::value(0, 2)), Contains("x = 2"));
  CHECK_THROWS_WITH(adjoint(solution, Quantity::scalar(0)), Contains("scalar 0"));
}

TEST_CASE("the adjoint corrects values, fluxes and integrals in time, and its parts add up") {
  const auto solution = pde::solve(heat(0.2), {0, 1}, {.tolerance = 1e-4});
  const double height = std::exp(-0.2 * pi * pi);
  check_estimate(adjoint(solution, Quantity::value(0, 0, 1)), pi * height);
  check_estimate(adjoint(solution, Quantity::integral(0)), 2 / pi * height);
  const auto found = adjoint(solution, Quantity::value(0, 0.3));
  check_estimate(found, std::sin(0.3 * pi) * height);
  CHECK(found.value == Approx(solution(0.3, 1)[0]).epsilon(1e-14));
  double sum = 0;
  for (const auto& part : found.contributions) sum += part.error;
  CHECK(sum == Approx(found.error).epsilon(0.01));

  CHECK_THROWS_WITH(adjoint(pde::solve(heat(0.2), {0, 1}, {.times = {1}}), Quantity::integral(0)),
                    Contains("keep_steps"));
}

TEST_CASE("sensitivities cover the equation, the domain and the initial values") {
  const auto found = adjoint(pde::solve(heat(0.2), {0, 1}, {.tolerance = 1e-4}), Quantity::value(0, 0.3),
                             {.parameters = {{0.2, [](double d) { return heat(d); }},
                                             {1, [](double length) { return heat(0.2, length); }},
                                             {1, [](double height) { return heat(0.2, 1, height); }},
                                             {0, [](double decay) { return heat(0.2, 1, 1, decay); }}},
                              .other_model = heat(0.2, 1, 1, 0.01)});
  const double u = std::sin(0.3 * pi) * std::exp(-0.2 * pi * pi);
  const std::array truths{-pi * pi * u, u * (0.4 * pi * pi - 0.3 * pi / std::tan(0.3 * pi)), u, -u};
  for (std::size_t p = 0; p < truths.size(); ++p)
    CHECK(found.sensitivities[p] == Approx(truths[p]).epsilon(1e-6));
  CHECK(found.model_error.value_or(0) == Approx(u * (1 - std::exp(-0.01))).epsilon(0.01));
}

TEST_CASE("a sensitivity to the start of a short pulse is as good as any other") {
  const auto pulsed = [](double on) {
    return pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
        .equations([=](auto x, auto t, auto u) {
          return u.t() == 0.2 * u.xx() + where(t < on, 0.0, where(t < 0.5001, 1.0, 0.0)) * sin(pi * x);
        })
        .left(zero)
        .right(zero)
        .initial([](auto x) { return 0 * x; });
  };
  const auto found = adjoint(pde::solve(pulsed(0.5), {0, 1}, {.tolerance = 1e-3}), Quantity::value(0, 0.5),
                             {.parameters = {{0.5, pulsed}}});
  CHECK(found.sensitivities[0] == Approx(-std::exp(-0.1 * pi * pi)).epsilon(1e-6));
}

TEST_CASE("the adjoint follows modes that grow, where the solution rests and takes long steps") {
  const auto forced = [](double force) {
    return pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
        .equations(
            [=](auto x, auto, auto u) { return u.t() == 0.003 * u.xx() + 3 * (u - x) + force * sin(pi * x); })
        .left(zero)
        .right([](auto u) { return u == 1; })
        .initial([](auto x) { return x; });
  };
  const auto solution =
      pde::solve(forced(0), {0, 4}, {.step = 2, .mesh = estimators::uniform_nodes(0, 1, 17)});
  const auto found = adjoint(solution, Quantity::value(0, 0.5), {.parameters = {{0, forced}}});
  const double rate = 3 - 0.003 * pi * pi;
  CHECK(found.doubt == "");
  CHECK(std::abs(found.corrected - 0.5) <= found.bound);
  // Radau IIA misses a growth of e^3 in one step by 0.4%, so the solution's steps must have been bisected.
  CHECK(found.sensitivities[0] == Approx(std::expm1(4 * rate) / rate).epsilon(0.03));
}

TEST_CASE("the adjoint improves on a solution that has the most Gauss points") {
  const auto problem = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                           .equations([](auto u) { return u.xx() == 2500 * u; })
                           .left([](auto u) { return u == 1; })
                           .right([](auto u) { return u == std::exp(-50.0); });
  const int points = GENERATE(7, 8, 10);
  const auto solution =
      bvp::solve(problem, {.mesh = estimators::uniform_nodes(0, 1, 5), .collocation_points = points});
  const auto found = adjoint(solution, Quantity::value(0, 0.03));
  check_estimate(found, std::exp(-1.5));
  CHECK(found.contributions.size() == 4);
}

TEST_CASE("on the catalogue the bound holds and is tight, and the correction gains a digit", "[slow]") {
  constexpr double rounding = 1e-12;
  int runs = 0;
  int gains = 0;
  for (const auto& [name, problem, time] : problems::catalogue()) {
    if (!problem.model()->exact || name == "shock-tube") continue;
    for (const double tolerance : {1e-3, 1e-4}) {
      const auto solution = pde::solve(problem, time, {.tolerance = tolerance});
      // The middle mesh point lies where the solution is steep.
      const auto mesh = solution.at(time.to).mesh();
      const double x = std::lerp(mesh[mesh.size() / 2], mesh[mesh.size() / 2 + 1], 0.3);
      const auto found = adjoint(solution, Quantity::value(0, x));
      const double truth = exact(problem, x, time.to);
      CAPTURE(name, tolerance, x, found.value - truth, found.corrected - truth, found.bound);
      CHECK(found.doubt == "");
      CHECK(std::abs(found.corrected - truth) <= found.bound + rounding);
      CHECK(found.bound <= std::max(100 * std::abs(found.value - truth), 10 * tolerance));
      ++runs;
      // Where the error happens to pass through zero, there is no digit to gain.
      if (std::abs(found.corrected - truth) <= std::abs(found.value - truth) / 10 + rounding) ++gains;
    }
  }
  CHECK(runs >= 10);
  CHECK(10 * gains >= 9 * runs);
}

TEST_CASE("the bound holds on random systems of mixed orders", "[slow]") {
  const auto [problem, time, description] = test::manufactured(GENERATE(range(1U, 5U)));
  const Range domain = problem.model()->domain;
  const double x = std::lerp(domain.from, domain.to, 0.43);
  const double truth = exact(problem, x, time.to);
  const auto found = adjoint(pde::solve(problem, time, {.tolerance = 1e-3}), Quantity::value(0, x));
  CAPTURE(description, found.doubt);
  CHECK(std::abs(found.corrected - truth) <= found.bound + 1e-13 * std::abs(truth));
}

TEST_CASE("values that solve nothing get a doubt, and no correction") {
  const auto bratu = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                         .equations([](auto u) { return u.xx() + 5 * exp(u); })
                         .left(zero)
                         .right(zero);
  const auto found =
      adjoint(bratu, {.grid = {{0, 0.25, 0.5, 0.75, 1}, {{0, 0.7, 1, 0.7, 0}}}}, Quantity::value(0, 0.5));
  CHECK(found.value == 1);
  CHECK(std::isnan(found.corrected));
  CHECK_THAT(found.doubt, Contains("no smooth, isolated solution"));
  CHECK_THROWS_WITH(adjoint(bratu, {.grid = {{0, 0.1, 0.2}, {{0, 0, 0}}}}, Quantity::integral(0)),
                    Contains("span the domain"));
}

TEST_CASE("the paper's formulas have its orders on its heat problem") {
  const auto coarse = paper_figures({400, 80});
  const auto fine = paper_figures({400, 160});
  CHECK(order(coarse.time_correction, fine.time_correction) == Approx(1).margin(0.1));
  CHECK(order(coarse.time_bound, fine.time_bound) == Approx(2).margin(0.1));
  CHECK(std::abs(fine.error - fine.time_correction - fine.space_correction) < fine.time_bound);

  const auto wide = paper_figures({100, 1000, 0.5});
  const auto narrow = paper_figures({200, 1000, 0.5});
  CHECK(order(wide.space_correction, narrow.space_correction) == Approx(2).margin(0.1));
  CHECK(order(wide.space_bound, narrow.space_bound) == Approx(3).margin(0.1));
  CHECK(std::abs(narrow.error - narrow.space_correction) < narrow.space_bound);

  const auto jump = paper_figures({200, 1000, 0.5, true});
  CHECK(order(paper_figures({100, 1000, 0.5, true}).space_bound, jump.space_bound) < 1);
  CHECK(std::abs(jump.error - jump.space_correction) < jump.space_bound);
}

TEST_CASE("the adjoint corrects a difference scheme's values, across a jump too", "[slow]") {
  const HeatRun run{50, 20, 1, GENERATE(false, true)};
  const auto found = library_estimate(run);
  CHECK(found.value - true_temperature(run) == Approx(paper_figures(run).error));
  check_estimate(found, true_temperature(run));
}

TEST_CASE("the adjoint finds the effect of viscosity on a supersonic fan", "[slow]") {
  const auto found = fan_estimate(1000, 1e-3);
  CHECK(found.model_error.value_or(0) == Approx(found.corrected - inviscid_density()).epsilon(0.03));
}
