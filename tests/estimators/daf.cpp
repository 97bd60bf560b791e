#include "cases/daf.hpp"

#include <cmath>
#include <numbers>

#include <catch2/catch.hpp>

#include <dynacol/estimators/detail/algebra.hpp>

using namespace dynacol;
using namespace dynacol::estimators;
using namespace dynacol::reproduce::burgers_daf;
using detail::algebra::largest;
using std::numbers::pi;

TEST_CASE("a DAF differentiates on its grid and off it, with each kind of end") {
  // sin(k x + phase) has the symmetry of each pair of ends on [0, 1].
  struct Case {
    Extension left;
    Extension right;
    double k;
    double phase;
  };
  const auto c = GENERATE(Case{Extension::periodic, Extension::periodic, 4 * pi, 0.3},
                          Case{Extension::odd, Extension::odd, 3 * pi, 0},
                          Case{Extension::even, Extension::even, 3 * pi, pi / 2},
                          Case{Extension::odd, Extension::even, 2.5 * pi, 0});
  const Daf daf({{0, 1}, 16, c.left, c.right});
  const auto truth = [&](double x, int order) {
    return (order == 0 ? 2 : 0) + std::pow(c.k, order) * std::sin(c.k * x + c.phase + order * pi / 2);
  };
  std::vector<double> values;
  for (const double x : daf.nodes()) values.push_back(truth(x, 0));
  for (int order = 0; order <= 4; ++order) {
    const double slack = 1e-11 * std::pow(c.k, order);
    const auto on_grid = daf.derivative(values, order);
    for (std::size_t i = 0; i < values.size(); ++i)
      CHECK(std::abs(on_grid[i] - truth(daf.nodes()[i], order)) < slack);
    for (const double x : {0.0, 0.013, 0.47, 1.0})
      CHECK(std::abs(daf.value(values, x, order) - truth(x, order)) < slack);
  }
}

TEST_CASE("Taylor steps have the order that is asked for") {
  const int order = GENERATE(1, 2, 4, 6);
  const auto error = [&](double step) {
    const auto rates = [](const std::vector<Taylor>& u) { return std::vector<Taylor>{-1 * (u[0] * u[0])}; };
    return march(rates, {{1}}, {0, 1}, {step, order}).values[0][0] - 0.5;
  };
  CHECK(std::log2(error(0.04) / error(0.02)) == Approx(order).margin(0.15));
}

TEST_CASE("a march into a blow-up stops, and says so") {
  const auto rates = [](const std::vector<Taylor>& u) { return std::vector<Taylor>{u[0] * u[0]}; };
  const auto end = march(rates, {{1}}, {0, 2}, {.step = GENERATE(0.0, 0.01)});
  CHECK_FALSE(end.ok());
  CHECK(end.t == Approx(1).margin(0.05));
}

TEST_CASE("the DAF refuses what breaks its rules") {
  using Catch::Contains;
  CHECK_THROWS_WITH(Daf({{1, 0}, 8}), Contains("ascend"));
  CHECK_THROWS_WITH(Daf({{0, 1}, 0}), Contains("0 intervals"));
  CHECK_THROWS_WITH(Daf({{0, 1}, 8, Extension::odd}), Contains("both must be"));
  CHECK_THROWS_WITH(Daf({.domain = {0, 1}, .intervals = 8, .degree = 7}), Contains("even"));
  const Daf daf({{0, 1}, 8});
  CHECK_THROWS_WITH(daf.derivative(std::vector<double>(9), 1), Contains("9 values"));
  CHECK_THROWS_WITH(daf.value(std::vector<double>(8), 2), Contains("outside"));
  const auto same = [](const std::vector<Taylor>& u) { return u; };
  CHECK_THROWS_WITH(march(same, {{1}}, {0, 1}, {.step = -1}), Contains("step is -1"));
  CHECK_THROWS_WITH(march([](const auto&) { return std::vector<Taylor>(1); }, {{1}}, {0, 1}),
                    Contains("rate 0"));
}

TEST_CASE("the DAF gives Tables 2 and 3 of its paper") {
  for (std::size_t column = 0; column < times.size(); ++column) {
    const double t = times[column];
    const auto values = SineWave{0.1, 10, {0.025, 2}}.solve(t);
    for (int i = 1; i < 10; ++i) {
      const bool misprint = t == 1.5 && i == 3;
      CHECK(values[i] == Approx(table_2[column][i - 1]).epsilon(0).margin(misprint ? 6e-4 : 0.5e-5));
    }
    const SineWave wave{0.1, 15, {0.01, 4}};
    const auto errors = wave.errors(wave.solve(t), t);
    const auto half_digit = [](double printed) {
      return 0.005 * std::pow(10, std::floor(std::log10(printed)));
    };
    CHECK(std::abs(largest(errors) - table_3_largest[column]) < half_digit(table_3_largest[column]));
    CHECK(std::abs(std::sqrt(detail::algebra::dot(errors, errors) / 15) - table_3_l2[column]) <
          half_digit(table_3_l2[column]));
  }
}

TEST_CASE("the Cole-Hopf integral is the series, wherever that can be summed") {
  for (const double x : {0.1, 0.5, 0.9})
    CHECK(exact(0.1, x, 0.25) == Approx(series(0.1, x, 0.25)).epsilon(1e-12));
  for (const double nu : {0.01, 0.005})
    CHECK(exact(nu, 0.3, 0.8) == Approx(series(nu, 0.3, 0.8)).epsilon(1e-10));
}

TEST_CASE("the DAF follows steep Burgers waves, whose end values stay fixed", "[slow]") {
  const auto wave = GENERATE(SineWave{0.01, 200, {}}, SineWave{0.005, 400, {0.0002, 3}});
  const auto values = wave.solve(0.8);
  CHECK(values.back() == 0);
  CHECK(largest(wave.errors(values, 0.8, 333)) < 3e-6);
}

TEST_CASE("the DAF solves Burgers' system in two dimensions") {
  CHECK(square_error(0.01, 24, 0.2, {0.02, 4}) < 1e-6);
  CHECK(square_error(1, 16, 0.02, {}) < 1e-5);
}
