// Named parameters of lambdas, and solutions read by name.

#include <cmath>
#include <memory>
#include <numbers>
#include <set>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/bvp/follow.hpp>
#include <dynacol/model/detail/model.hpp>
#include <dynacol/pde/solve.hpp>
#include <dynacol/pde/storage.hpp>

#include "support/scratch.hpp"

using namespace dynacol;
using Catch::Contains;
using std::numbers::pi;
using Names = std::vector<std::string>;
using Values = std::map<std::string, double>;

namespace {

/// Counts the compilations behind some models: those of one compilation share a program, and so its Shape.
class Compilations {
 public:
  void see(const std::shared_ptr<const detail::Model>& model) {
    programs_.emplace(model, &model->equations->shape());
  }
  [[nodiscard]] std::size_t count() const { return programs_.size(); }

 private:
  std::set<std::shared_ptr<const detail::Shape>> programs_;
};

/// u(0) = 0 and u(1) = 1.
template <class Lambda>
bvp::Problem rod(Lambda equation) {
  return bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
      .equations(equation)
      .left([](auto u) { return u == 0; })
      .right([](auto u) { return u == 1; });
}

Approx near(double value) { return Approx(value).margin(1e-5); }

}  // namespace

TEST_CASE("a time-dependent problem is compiled once for all values of its parameters") {
  const auto nu = parameter("nu", 0.1);
  const auto height = parameter("height", 2);
  const auto heat = pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                        .equations([=](auto u) { return u.t() == nu * u.xx(); })
                        .left([](auto u) { return u == 0; })
                        .right([](auto u) { return u == 0; })
                        .initial([=](auto x) { return height * sin(pi * x); });
  Compilations compilations;
  for (const double value : {0.1, 1.0, 0.03}) {
    const auto solution =
        pde::solve(heat.with({{"nu", value}}).with({{"height", 1 + value}}), {0, 0.2}, {.tolerance = 1e-8});
    CHECK(solution["u"](0.5, 0.2) == near((1 + value) * std::exp(-value * pi * pi * 0.2)));
    compilations.see(solution.model());
  }
  CHECK(compilations.count() == 1);
  CHECK(heat.parameters() == Values{{"height", 2}, {"nu", 0.1}});
  CHECK(heat.with({{"nu", 3}}).hints({0.5}).parameters() == Values{{"height", 2}, {"nu", 3}});
}

TEST_CASE("a branch is followed with one compilation") {
  const auto bratu = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                         .equations([a = parameter("lambda", 1)](auto u) { return u.xx() + a * exp(u); })
                         .left([](auto u) { return u; })
                         .right([](auto u) { return u; });
  Compilations compilations;
  const auto counted = [&](double value) {
    auto problem = bratu.with({{"lambda", value}});
    compilations.see(problem.model());
    return problem;
  };
  for (const auto& branch : {bvp::follow(counted, {2, 4}), bvp::follow(bratu, "lambda", {2, 4})}) {
    const auto fold = std::ranges::find(branch.points, true, &bvp::BranchPoint::fold);
    REQUIRE(fold != branch.points.end());
    CHECK(fold->parameter == near(3.513830719));
  }
  CHECK(compilations.count() == 1);
}

TEST_CASE("values that change a problem's form are compiled, once for each form") {
  Compilations compilations;
  const auto middle = [&](const bvp::Problem& problem, double p) {
    const auto solution = bvp::solve(problem.with({{"p", p}}), {.tolerance = 1e-8});
    compilations.see(solution.model);
    return solution["u"](0.5);
  };
  const auto p = parameter("p", 0);
  SECTION("a factor of zero") {
    const auto problem = rod([=](auto u) { return u.xx() == p * p * u; });
    for (const double k : {0, 2, 0, 3})
      CHECK(middle(problem, k) == near(k == 0 ? 0.5 : std::sinh(k / 2) / std::sinh(k)));
    CHECK(compilations.count() == 2);
  }
  SECTION("a whole power") {
    const auto problem = rod([=](auto u) { return dx(pow(1 + u, p) * u.x()) == 0; });
    for (const double n : {2.0, 3.0, 1.3, 0.0, 2.7, 2.0})
      CHECK(middle(problem, n) == near(std::pow((1 + std::pow(2, n + 1)) / 2, 1 / (n + 1)) - 1));
    CHECK(compilations.count() == 4);
  }
  SECTION("a test") {
    const auto problem = rod([=](auto u) { return u.xx() == where(p > 1, u, 0); });
    for (const double value : {0.5, 2.0, 0.7, 3.0})
      CHECK(middle(problem, value) == near(value > 1 ? std::sinh(0.5) / std::sinh(1) : 0.5));
    CHECK(compilations.count() == 2);
  }
  SECTION("the place of a jump") {
    const auto problem = rod([=](auto x, auto u) { return dx(where(x < p, 1, 2) * u.x()) == 0; });
    for (const double a : {0.6, 0.8, 0.6}) CHECK(middle(problem, a) == near(0.5 / (a + (1 - a) / 2)));
    CHECK(compilations.count() == 2);
  }
  SECTION("equal branches") {
    const auto problem = rod([=](auto x, auto u) { return u.xx() == where(x < 0.3, p * u, 4 * u); });
    for (const double k : {3, 4, 5, 4}) {
      const auto model = problem.with({{"p", k}}).model();
      CHECK(model->breaks.size() == (k == 4 ? 0U : 1U));
      compilations.see(model);
    }
    CHECK(middle(problem, 4) == near(std::sinh(1) / std::sinh(2)));
    CHECK(compilations.count() == 2);
  }
  SECTION("the size of a jump") {
    const auto problem = rod([=](auto x, auto u) { return dx(where(x < 0.5, 1, p) * u.x()) == 0; });
    for (const double k : {1, 2, 5}) CHECK(middle(problem, k) == near(k / (1 + k)));
    CHECK(compilations.count() == 2);
  }
}

TEST_CASE("a narrow source is found again when its parameter moves it, with no new compilation") {
  constexpr double width = 1e-3;
  const auto problem = rod([at = parameter("at", 0.3)](auto x, auto u) {
    return u.xx() == -exp(-pow((x - at) / width, 2)) / (width * std::sqrt(pi));
  });
  Compilations compilations;
  for (const double at : {0.3, 0.1234, 0.41}) {
    const auto solution = bvp::solve(problem.with({{"at", at}}), {.tolerance = 1e-8});
    CHECK(solution["u"](0.5) == near(0.5 + at / 2));
    compilations.see(solution.model);
  }
  CHECK(compilations.count() == 1);
}

TEST_CASE("continuation leads to the value that a named parameter was given") {
  const auto problem = rod([eps = parameter("eps", 0.5, 1)](auto u) { return eps * u.xx() + u.x(); });
  CHECK(problem.with({{"eps", 1}}).model()->continuation == nullptr);
  const auto halfway = problem.with({{"eps", 0.01}}).model()->continuation(0.5);
  CHECK(bvp::solve(bvp::Problem(halfway))["u"](0.1) == near(std::expm1(-1) / std::expm1(-10)));
}

TEST_CASE("faults in parameters are named") {
  const auto problem = rod([a = parameter("a", 1), b = parameter("b", 2)](auto u) { return a * u.xx() + b; });
  CHECK_THROWS_WITH(problem.with({{"c", 1}}), Contains("no parameter \"c\"; it has a, b"));
  CHECK_THROWS_WITH(problem.with({{"a", NAN}}), Contains("must be finite"));
  CHECK_THROWS_WITH(parameter("a", HUGE_VAL), Contains("must be finite"));
  CHECK_THROWS_WITH(problem.guess([](auto x) { return parameter("a", 3) * x; }).model(),
                    Contains("two different parameters are named \"a\""));
  const auto guessed = problem.guess([a = parameter("a", 1)](auto x) { return x / (a - 2); });
  REQUIRE(guessed.model() != nullptr);
  CHECK_THROWS_WITH(guessed.with({{"a", 2}}).model(), Contains("guess[0]") && Contains("must be finite"));
}

TEST_CASE("a solution is read by name, and the solver's own unknowns have none") {
  const auto solution = pde::solve(pde::Problem({.unknowns = {{"u"}}, .scalars = {{"s"}}, .domain = {0, pi}})
                                       .equations([](auto u) { return u.tt() == u.xx(); })
                                       .left([](auto u) { return u == 0; })
                                       .right([](auto u) { return u == 0; })
                                       .conditions([](auto u) { return u["s"].tt() == -4 * u["s"]; })
                                       .initial([](auto x) {
                                         return std::tuple{sin(x), 3};
                                       })
                                       .initial_rate([](auto) {
                                         return std::tuple{0, 0};
                                       }),
                                   {0, 1}, {.tolerance = 1e-8});
  const test::Scratch folder;
  pde::save(solution, folder / "wave.json");
  for (const auto& each : {solution, pde::load(folder / "wave.json")}) {
    CHECK(each.names() == Names{"u", "s"});
    CHECK(each["u"](1, 0.5) == near(std::sin(1) * std::cos(0.5)));
    CHECK(each["u"](1, 0.5, 1) == near(std::cos(1) * std::cos(0.5)));
    CHECK(each["s"](0, 0.5) == near(3 * std::cos(1)));
    CHECK_THROWS_WITH(each["u_t"], Contains("named \"u_t\"; there are u, s"));
    CHECK_THROWS_AS(each["s_t"], InputError);
  }
}

TEST_CASE("a boundary value problem's unknown and scalar outlast their solution") {
  const auto problem = bvp::Problem({.unknowns = {{"y"}}, .scalars = {{"c"}}, .domain = {0, 1}})
                           .equations([](auto y) { return y.x() == y["c"]; })
                           .conditions([](auto y) {
                             return std::array{y(0) == 1, y(1) == 4};
                           });
  const auto y = bvp::solve(problem)["y"];
  const auto c = bvp::solve(problem)["c"];
  CHECK(bvp::solve(problem).names() == Names{"y", "c"});
  CHECK(y(0.5) == near(2.5));
  CHECK(y(0.5, 1) == near(3));
  CHECK(c(0.5) == near(3));
  CHECK(c(0.5, 1) == 0);
  CHECK_THROWS_AS(bvp::Solution()["y"], InputError);
}
