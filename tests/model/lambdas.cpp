#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <tuple>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/bvp/problem.hpp>
#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/pde/problem.hpp>

using namespace dynacol;
using Catch::Contains;
using detail::Input;

namespace {

const auto zero = [](auto u) { return u; };

pde::Problem blank() {
  return pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}}).initial([](auto x) { return x * (1 - x); });
}

template <class Lambda>
pde::Problem heat(Lambda equation) {
  return blank().equations(equation).left(zero).right(zero);
}

/// A function's outputs at one point, where `value` gives each input.
std::vector<double> outputs(const detail::Function& function, double x, double t,
                            const std::function<double(const Input&)>& value) {
  std::vector<std::vector<double>> inputs;
  for (const Input& input : function.shape().inputs) inputs.push_back({value(input)});
  std::vector<double> results;
  for (const auto& output : detail::evaluate(function, std::vector{x}, t, inputs).outputs)
    results.push_back(output[0]);
  return results;
}

/// u = 2, u_x = 3, u_xx = 4 and u_t = 7.
double jet(const Input& input) { return input.dt ? 7 : 2 + input.dx; }

double residual(const pde::Problem& problem, double x, double t) {
  return outputs(*problem.model()->equations, x, t, jet)[0];
}

bool has(const std::vector<double>& places, double place, double slack = 1e-12) {
  return std::ranges::any_of(places, [&](double found) { return std::abs(found - place) <= slack; });
}

}  // namespace

TEST_CASE("a lambda gives the same residual whether x and t are auto or double") {
  const auto formula = [](auto x, auto t, auto u) {
    return u.t() + exp(x * t) * u * u.x() == (1 + x) * u.xx();
  };
  const double truth = 7 + std::exp(0.3 * 2) * 6 - 1.3 * 4;
  CHECK(residual(heat(formula), 0.3, 2) == Approx(truth));
  CHECK(residual(heat([=](double x, auto t, auto u) { return formula(x, t, u); }), 0.3, 2) == Approx(truth));
  CHECK(residual(heat([=](auto x, double t, auto u) { return formula(x, t, u); }), 0.3, 2) == Approx(truth));
  CHECK(residual(heat([=](double x, double t, auto u) { return formula(x, t, u); }), 0.3, 2) ==
        Approx(truth));
}

TEST_CASE("a model knows whether it is linear, and whether it uses x and t") {
  const auto facts = [](const pde::Problem& problem) {
    const auto model = problem.model();
    const auto& shape = model->equations->shape();
    return std::array{shape.linear, shape.uses_x, shape.uses_t};
  };
  CHECK(facts(heat([](auto u) { return u.t() - u.xx(); })) == std::array{true, false, false});
  CHECK(facts(heat([](auto u) { return u.t() - u.xx() + sign(u); })) == std::array{false, false, false});
  CHECK(facts(heat([](auto x, auto, auto u) { return u.t() - exp(x) * u.xx(); })) ==
        std::array{true, true, false});
  CHECK(facts(heat([](double, double, auto u) { return u.t() + u * u.x() - 0.01 * u.xx(); })) ==
        std::array{false, false, false});
  // No sample would find so short a pulse, so it is declared.
  const auto pulsed =
      heat([](double, double t, auto u) { return u.t() - u.xx() - (t > 5 && t < 5.000001 ? 1.0 : 0.0); });
  CHECK(pulsed.jumps_in_t({5, 5.000001}).model({0, 10})->equations->shape().uses_t);
}

TEST_CASE("a lambda that indexes with a double x sees only places in the domain") {
  const std::vector<double> cells(10, 2.0);
  bool outside = false;
  const auto problem = heat([&](double x, auto, auto u) {
    outside = outside || !(x >= 0 && x <= 1);
    return u.t() - cells.at(static_cast<std::size_t>(x * 9.5)) * u.xx();
  });
  CHECK(residual(problem, 0.5, 0) == -1);
  CHECK(!outside);
}

TEST_CASE("branches on formulas are followed both ways") {
  const auto problem = heat([](auto x, auto, auto u) {
    if (x < 0.25) return u.t() - u.xx();
    return u > 5 ? u.t() - 2 * u.xx() : u.t() - 3 * u.xx();
  });
  CHECK(residual(problem, 0.1, 0) == 3);
  CHECK(residual(problem, 0.9, 0) == -5);
  REQUIRE(problem.model()->breaks.size() == 1);
  CHECK(problem.model()->breaks[0].x == 0.25);
}

TEST_CASE("a change to what a lambda refers to is seen by the next solve") {
  double k = 1;
  const auto problem = heat([&](auto u) { return u.t() - k * u.xx(); });
  const auto first = problem.model();
  CHECK(problem.model() == first);
  k = 3;
  CHECK(residual(problem, 0.5, 0) == -5);
}

TEST_CASE("orders come from pairing equations with unknowns") {
  const auto model = pde::Problem({.unknowns = {{"b"}, {"c"}}, .domain = {0, 1}})
                         .equations([](auto u) {
                           return std::array{u["c"].t() == dx(u["b"] * u["c"].x()), u[0].t() == -u[0]};
                         })
                         .left([](auto u) { return u[1]; })
                         .right([](auto u) { return u[1]; })
                         .initial([](double x) {
                           return std::tuple{1, x};
                         })
                         .model();
  CHECK(model->unknowns[0].order == 0);
  CHECK(model->unknowns[1].order == 2);
  CHECK(outputs(*model->equations, 0.5, 0, jet) == std::vector<double>{9, 7 - 3 * 3 - 2 * 4});
  CHECK(outputs(*model->start, 0.25, 0, jet) == std::vector<double>{1, 0.25});
}

TEST_CASE("a flux stays continuous where its coefficient jumps") {
  const auto check = [](const pde::Problem& problem) {
    const auto model = problem.model();
    REQUIRE(model->breaks.size() == 1);
    CHECK(model->breaks[0].x == Approx(0.4));
    REQUIRE(model->breaks[0].released.size() == 1);
    CHECK(model->breaks[0].released[0].dx == 1);
    const auto slopes = [](double after) {
      return [=](const Input& input) { return input.side == Side::before ? 5 : after; };
    };
    CHECK(outputs(*model->conditions, 0, 0, slopes(1))[2] == 0);
    CHECK(outputs(*model->conditions, 0, 0, slopes(5))[2] != 0);
  };
  check(heat([](auto x, auto, auto u) { return u.t() == dx(where(x < 0.4, 1, 5) * u.x()); }));
  check(heat([](auto x, auto, auto u) { return u.t() == dx((x * x < 0.16 ? 1 : 5) * u.x()); }));
}

TEST_CASE("jumps, corners and narrow features are found, and declared ones are kept") {
  const Table table({0, 2, 3}, {0, 1, 0});
  const auto model =
      heat([=](auto, auto t, auto u) {
        return u.t() - u.xx() - where(t > 1.5, 1, 0) - table(t) - exp(-pow((t - 7) / 1e-3, 2));
      })
          .initial([](double x) { return (x < 0.3 ? 1 : 0) + std::exp(-std::pow((x - 0.8) / 1e-4, 2)); })
          .jumps_in_t({4})
          .jumps_in_x({0.6})
          .hints({0.1})
          .model({0, 10});
  CHECK(model->jumps == std::vector{1.5, 4.0});
  CHECK(has(model->kinks, 2));
  CHECK(has(model->kinks, 7, 1e-3));
  CHECK(model->breaks.at(0).x == 0.6);
  CHECK(has(model->hints, 0.1));
  CHECK(has(model->hints, 0.3));
  CHECK(has(model->hints, 0.8, 1e-4));
}

TEST_CASE("u_tt brings a hidden unknown, which starts at the initial rate") {
  const auto model =
      heat([](auto u) { return u.tt() == u.xx(); }).initial_rate([](auto x) { return 3 * x; }).model();
  CHECK(model->hidden == 1);
  CHECK(outputs(*model->start, 0.5, 0, jet) == std::vector{0.25, 1.5});
}

TEST_CASE("a parameter gives a path from the easy problem") {
  const auto eps = parameter(1e-4, 1);
  const auto model = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                         .equations([=](auto u) { return 2 * eps * u.xx() - u; })
                         .left(zero)
                         .right(zero)
                         .model();
  CHECK(outputs(*model->equations, 0, 0, jet)[0] == Approx(8e-4 - 2));
  CHECK(outputs(*model->continuation(0)->equations, 0, 0, jet)[0] == Approx(8 - 2));
  CHECK(outputs(*model->continuation(0.5)->equations, 0, 0, jet)[0] == Approx(8e-2 - 2));
}

TEST_CASE("a faulty problem is refused with the place, the value and the rule") {
  const auto diffusion = [](auto u) { return u.t() == u.xx(); };
  const auto good = heat(diffusion);
  CHECK_THROWS_WITH(pde::Problem({.unknowns = {{"u"}}, .domain = {1, 1}}).model(),
                    Contains("domain is [1, 1]"));
  CHECK_THROWS_WITH(pde::Problem({.unknowns = {{"u"}, {"u"}}, .domain = {0, 1}}).model(),
                    Contains("name of its own"));
  CHECK_THROWS_WITH(blank().model(), Contains("0 equations for 1 unknown"));
  CHECK_THROWS_WITH(good.left(zero).model(), Contains("3 conditions and needs 2"));
  CHECK_THROWS_WITH(good.initial([](double x) { return std::sqrt(x - 0.5); }).model(),
                    Contains("initial value of u is NaN at x = 0.0"));
  CHECK_THROWS_WITH(good.initial([](auto x) {
                          return std::array{x, x};
                        })
                        .model(),
                    Contains("initial: it returns 2"));
  CHECK_THROWS_WITH(heat([](auto u) { return u[1]; }).model(), Contains("equations: u[1] does not exist"));
  CHECK_THROWS_WITH(heat([](auto u) { return u["v"]; }).model(), Contains("named \"v\""));
  CHECK_THROWS_WITH(heat([](auto u) { return u.t() < u.xx(); }).model(), Contains("left == right"));
  CHECK_THROWS_WITH(heat([](auto u) { return u.tt() == u.xx(); }).model(),
                    Contains("u_t has no initial value"));
  CHECK_THROWS_WITH(good.stop_when([](auto u) { return u(2) > 1; }).model(), Contains("x = 2, outside"));
  CHECK_THROWS_WITH(good.conditions(zero).model(), Contains("conditions[0]: u needs a place"));
  CHECK_THROWS_WITH(good.interface(0.5, [](auto u) { return after(u) == before(u); }).model(),
                    Contains("has 1 conditions and needs 2"));
  CHECK_THROWS_WITH(good.hints({3}), Contains("hint at x = 3"));
  CHECK_THROWS_WITH(heat([](double x, auto, auto u) { return u.t() == dx(x * u.x()); }).model(),
                    Contains("needs `auto x`"));
  CHECK_THROWS_WITH(
      heat([](double x, auto, auto u) { return x < 0.5 ? u.t() - u.xx() : u.t() + u - u.xx(); }).model(),
      Contains("take that as `auto`"));
  CHECK_THROWS_WITH(Table({0, 0}, {1, 2}), Contains("must ascend"));
  CHECK_THROWS_WITH(Formula(1) + 2, Contains("outside the lambdas"));
}
