#include <dynacol/estimators/richardson.hpp>

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/lib/types.hpp>

using Catch::Contains;
using dynacol::InputError;
using namespace dynacol::estimators;

namespace {

template <class Result>
std::vector<Run<double>> study(const std::vector<double>& spacings, Result result) {
  std::vector<Run<double>> runs;
  for (const double h : spacings) runs.push_back({h, result(h)});
  return runs;
}

/// `value(x, h)` on equal intervals of [0, 1].
template <class Value>
Run<Grid> profile(int nodes, Value value) {
  Run<Grid> run{1.0 / (nodes - 1), {uniform_nodes(0, 1, nodes), {{}}}};
  for (const double x : run.value.x) run.value.values[0].push_back(value(x, run.spacing));
  return run;
}

template <class Truth>
double distance(const Grid& grid, Truth truth) {
  double worst = 0;
  for (std::size_t i = 0; i < grid.x.size(); ++i) {
    const double gap = std::abs(grid.values[0][i] - truth(grid.x[i]));
    if (!(gap <= worst)) worst = gap;
  }
  return worst;
}

}  // namespace

TEST_CASE("a power law gives back its order and its limit, for any ratios and any order of the runs") {
  std::mt19937 random(1);
  const auto between = [&](double a, double b) { return std::uniform_real_distribution(a, b)(random); };
  for (int trial = 0; trial < 200; ++trial) {
    const double order = between(0.5, 5);
    const double limit = between(1, 2) * std::pow(10, between(-20, 20));
    const double factor = limit * between(0.1, 1) * (trial % 2 == 0 ? 1 : -1);
    std::vector spacings{between(0.1, 0.2)};
    for (int i = 0; i < 2 + trial % 3; ++i) spacings.push_back(spacings.back() * between(1.1, 3));
    const double error = factor * std::pow(spacings[0], order);
    std::ranges::shuffle(spacings, random);
    const auto found =
        richardson(study(spacings, [&](double h) { return limit + factor * std::pow(h, order); }));
    CAPTURE(trial, found.doubt);
    CHECK(found.holds());
    CHECK(found.observed_order == Approx(order).epsilon(1e-6));
    CHECK(found.error == Approx(error).epsilon(1e-5));
    CHECK(found.corrected == Approx(limit).epsilon(1e-7));
    CHECK(found.gci == Approx(1.25 * std::abs(error / (limit + error))).epsilon(1e-5));
  }
}

TEST_CASE("a formal order needs two runs, and a third checks it") {
  const auto second_order = [](double h) { return 3 + h * h; };
  const auto two = richardson(study({0.3, 0.1}, second_order), {.order = 2});
  CHECK(two.holds());
  CHECK(two.corrected == Approx(3).epsilon(1e-14));
  CHECK(std::isnan(two.observed_order));

  const auto three = study({0.4, 0.2, 0.1}, second_order);
  CHECK(richardson(three, {.order = 2}).holds());
  CHECK_THAT(richardson(three, {.order = 4}).doubt, Contains("the observed order is 2, not 4"));
}

TEST_CASE("the mixed law is exact for first- and second-order terms") {
  const auto mixed = [](double h) { return 1 + 0.3 * h - 2 * h * h; };
  const auto found = richardson(study({0.05, 0.08, 0.2, 0.3}, mixed), {.law = Law::mixed});
  CHECK(found.holds());
  CHECK(found.corrected == Approx(1).epsilon(1e-13));
  const auto steep = study({0.1, 0.2, 0.4, 0.8}, [](double h) { return 1 + std::pow(h, 5); });
  CHECK_FALSE(richardson(steep, {.law = Law::mixed}).holds());
}

TEST_CASE("sequences that do not converge are recognised") {
  const auto swinging = richardson(std::vector<Run<double>>{{1, 1.01}, {2, 0.96}, {4, 1.16}});
  CHECK(swinging.convergence == Convergence::oscillatory);
  CHECK_THAT(swinging.doubt, Contains("does not hold"));
  CHECK(std::isnan(swinging.gci));

  for (const auto& runs : {study({1, 2, 4}, [](double h) { return 1 / h; }),
                           study({1, 2, 4}, [](double h) { return std::log(h); }),
                           // The differences shrink here, but only because the ratios are unequal.
                           study({1, 1.1, 4}, [](double h) { return 1 / std::sqrt(h); })}) {
    const auto found = richardson(runs);
    CHECK(found.convergence == Convergence::divergent);
    CHECK_THAT(found.doubt, Contains("does not hold"));
    CHECK(std::isnan(found.corrected));
  }

  const auto unsettled = study({0.1, 0.2, 0.4, 0.8}, [](double h) { return h + 10 * std::pow(h, 4); });
  CHECK_THAT(richardson(unsettled).doubt, Contains("has not settled"));
}

TEST_CASE("results that do not change have no error") {
  const auto found = richardson(study({1, 2, 4}, [](double) { return 7.0; }));
  CHECK(found.holds());
  CHECK(found.corrected == 7);
  CHECK(found.gci == 0);
}

TEST_CASE("profiles are extrapolated on grids that are not nested") {
  const auto truth = [](double x) { return std::sin(2 * x); };
  const auto value = [&](double x, double h) { return truth(x) + h * h * std::cos(3 * x); };
  const std::vector runs{profile(20, value), profile(64, value), profile(37, value)};
  const auto found = richardson(runs);
  CHECK(found.observed_order == Approx(2).epsilon(1e-5));
  CHECK(found.error.x == runs[1].value.x);
  CHECK(distance(found.corrected, truth) < 1e-4 * distance(runs[1].value, truth));
}

TEST_CASE("the local order follows an order that varies with x") {
  const auto value = [](double x, double h) { return 1 + std::pow(h, 1.5 + x); };
  const std::vector runs{profile(33, value), profile(65, value), profile(129, value)};
  const auto one = [](double) { return 1.0; };
  CHECK(distance(richardson(runs, {.law = Law::local_power}).corrected, one) <
        distance(richardson(runs).corrected, one) / 100);
}

TEST_CASE("a code that can be called is run on three grids") {
  const GridSolver euler = [](const std::vector<double>& x, const Source&) {
    std::vector u{1.0};
    for (std::size_t i = 1; i < x.size(); ++i) u.push_back(u.back() * (1 + x[i] - x[i - 1]));
    return Grid{x, {u}};
  };
  const auto found = richardson(euler, uniform_nodes(0, 1, 401), {.order = 1});
  CHECK(found.holds());
  CHECK(found.error.values[0].back() == Approx(std::pow(1 + 1.0 / 400, 400) - std::exp(1)).epsilon(0.01));
  CHECK(richardson(euler, uniform_nodes(0, 1, 401), {.order = 1, .parallel = true}).error.values ==
        found.error.values);
  CHECK_THROWS_WITH(richardson(euler, uniform_nodes(0, 1, 400)), Contains("multiple of 4"));
}

TEST_CASE("the error is split into its parts in space and in time") {
  const auto run = [](double h, double dt) { return SpaceTimeRun<double>{h, dt, 5 + 2 * h * h - 0.3 * dt}; };
  std::vector runs{run(0.1, 0.01), run(0.15, 0.01), run(0.1, 0.03)};
  const auto formal = richardson_in_space_and_time(runs, {2, 1});
  CHECK(formal.space_error == Approx(0.02));
  CHECK(formal.time_error == Approx(-0.003));
  CHECK(formal.corrected == Approx(5).epsilon(1e-13));
  CHECK(formal.gci == Approx(1.25 * 0.023 / 5.017));
  CHECK_THROWS_WITH(richardson_in_space_and_time(runs), Contains("takes three"));

  runs.insert(runs.end(), {run(0.4, 0.01), run(0.1, 0.05)});
  const auto observed = richardson_in_space_and_time(runs);
  CHECK(observed.holds());
  CHECK(observed.orders.space == Approx(2));
  CHECK(observed.orders.time == Approx(1));
  CHECK_THAT(richardson_in_space_and_time(runs, {2, 2}).doubt, Contains("in time"));

  // With dt in proportion to h^2, the two terms are one.
  CHECK_THROWS_WITH(richardson_in_space_and_time(std::vector{run(1, 1), run(2, 4), run(4, 16)}, {2, 1}),
                    Contains("cannot tell"));
}

TEST_CASE("profiles are split into their parts in space and in time") {
  std::vector<SpaceTimeRun<Grid>> runs;
  for (const auto& sizes : {std::pair(41, 0.01), {21, 0.01}, {41, 0.02}}) {
    const double dt = sizes.second;
    const auto run = profile(sizes.first, [=](double x, double h) { return 1 + x * h * h + x * x * dt; });
    runs.push_back({run.spacing, dt, run.value});
  }
  const auto found = richardson_in_space_and_time(runs, {2, 1});
  CHECK(distance(found.space_error, [](double x) { return x / 1600; }) < 1e-14);
  CHECK(distance(found.time_error, [](double x) { return x * x / 100; }) < 1e-14);
}

TEST_CASE("a study that breaks a rule is refused") {
  const auto line = [](double h) { return h; };
  CHECK_THROWS_WITH(richardson(study({1, 2}, line)), Contains("needs three"));
  CHECK_THROWS_WITH(richardson(study({1, 2, 2}, line)), Contains("two runs have the spacing 2"));
  CHECK_THROWS_WITH(richardson(study({0, 1, 2}, line)), Contains("positive"));
  CHECK_THROWS_WITH(richardson(study({1, 2, 4}, [](double) { return std::nan(""); })), Contains("finite"));
  CHECK_THROWS_WITH(richardson(study({1, 2, 4}, line), {.order = -1}), Contains("formal order"));
  CHECK_THROWS_AS(richardson(std::vector<Run<Grid>>{}), InputError);

  const auto flat = [](double, double) { return 1.0; };
  std::vector runs{profile(5, flat), profile(9, flat), profile(17, flat)};
  for (double& x : runs[1].value.x) x *= 2;
  CHECK_THROWS_WITH(richardson(runs), Contains("same range"));
}
