// Switches whose time the solution decides, in the equations, the conditions and `stop_when`.

#include <cmath>
#include <numbers>

#include <catch2/catch.hpp>

#include "rod_file.hpp"

using namespace dynacol;
using Catch::Contains;
using std::numbers::pi;
using test::insulated;
using test::rod_file;
using test::solved_quietly;

TEST_CASE("a slow rise that sets off a fast one is timed to the tolerance") {
  const double tolerance = GENERATE(1e-3, 1e-6);
  const auto solution = solved_quietly(
      rod_file(insulated + "equations = ['u_t = u_xx + if(u > 300.9, 1000, 1)']\ninitial = { u = '300' }\n"),
      {.tolerance = tolerance});
  const double error = std::abs(solution(0.5, 1)[0] - 400.9) / (2 * 400.9);
  CHECK(error < 40 * tolerance);
  CHECK(error < 3 * solution.error_estimate);
}

TEST_CASE("a heater at an end goes off when the rod holds enough heat") {
  const auto solution = solved_quietly(rod_file(R"toml(
equations = ['u_t = u_xx']
left = ['-u_x = if(integral(u) < 0.5, 1, 0)']
right = ['u_x = 0']
initial = { u = '0' }
)toml"));
  CHECK(solution.at(1).integral(0) == Approx(0.5).margin(1e-5));
}

TEST_CASE("stop_when sees a tie, and rates under an integral") {
  const auto [test, when] = GENERATE(table<std::string, double>({
      {"integral(u > 0.5) <= 0", std::log(2) / (pi * pi)},
      {"integral(u_t) > -pi", std::log(2) / (pi * pi)},
  }));
  CAPTURE(test);
  const auto solution = solved_quietly(rod_file("stop_when = '" + test + R"toml('
equations = ['u_t = u_xx + if(u > 5, 1, 0)']
left = ['u = 0']
right = ['u = 0']
initial = { u = 'sin(pi*x)' }
)toml"));
  CHECK(solution.status == Status::stopped);
  CHECK(solution.time().to == Approx(when).margin(1e-5));
}

TEST_CASE("the rate of an integral with a moving jump is refused, as the chain rule would make it 0") {
  CHECK_THROWS_WITH(rod_file(insulated + R"toml(
scalars = ['s']
equations = ['u_t = u_xx']
conditions = ['s = dt(integral(u > 0.5))']
initial = { u = 'x' }
)toml")
                        .pde(),
                    Contains("rate of an integral"));
}

TEST_CASE("a sign under a derivative is not taken for -1 where its argument rests at 0") {
  const std::string equation = GENERATE("dt(u + sign(u)) = u_xx + x", "u_t = dx(u_x + 0.3*sign(u_x)) + 2");
  const auto file = rod_file("equations = ['" + equation +
                             "']\nleft = ['u_x = 0']\nright = ['u = 0']\ninitial = { u = '0' }\n");
  const auto solution = pde::solve(file.pde(), file.time(), {.max_steps = 2000});
  REQUIRE_FALSE(solution.warnings.empty());
  CHECK_THAT(solution.warnings.back(), Contains("no front can follow"));
}

TEST_CASE("a pulse that is far narrower than any sample is found by its form") {
  const auto solution = solved_quietly(rod_file(
      insulated +
      "equations = ['u_t = u_xx + exp(-((t - 0.467)/1e-7)^2)/(1e-7*sqrt(pi))']\ninitial = { u = '1' }\n"));
  CHECK(solution(0.5, 1)[0] == Approx(2).margin(1e-4));
}
