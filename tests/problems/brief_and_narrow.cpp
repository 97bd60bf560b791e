// What is brief, narrow or far below the tolerance, and still decides the answer.

#include <cmath>

#include <catch2/catch.hpp>

#include "rod_file.hpp"

using namespace dynacol;
using test::insulated;
using test::rod_file;
using test::solved_quietly;

TEST_CASE("a hot spot keeps its heat where the capacity depends on the temperature") {
  const auto solution = solved_quietly(rod_file(insulated + R"toml(
equations = ['dt(u + u^3/3) = 10*u_xx']
initial = { u = 'if(x < 0.001, 10, 0)' }
)toml"));
  const double u = solution(0.5, 1)[0];
  // Errors are measured against the largest value so far, which is 10.
  CHECK(u + u * u * u / 3 == Approx(0.001 * (10 + 1000.0 / 3)).margin(1e-4));
}

TEST_CASE("a latent heat that is narrower than the tolerance is taken up") {
  const double tolerance = GENERATE(1e-3, 1e-5);
  const auto solution = solved_quietly(rod_file(insulated + R"toml(
equations = ['(1 + 1e4*max(0, 1 - abs(u - 330)/0.01))*u_t = u_xx + 150']
initial = { u = '293' }
)toml"),
                                       {.tolerance = tolerance});
  CHECK(solution(0.5, 1)[0] == Approx(343).epsilon(40 * tolerance));
}

TEST_CASE("a flash that decays from the start delivers its dose") {
  const auto solution = solved_quietly(rod_file(R"toml(
equations = ['u_t = u_xx']
left = ['-u_x = 50e10*exp(-t/1e-10)']
right = ['u_x = 0']
initial = { u = '300' }
)toml"));
  CHECK(solution.at(1).integral(0) == Approx(350).epsilon(4e-5));
}

TEST_CASE("a population that dies back far below the tolerance regrows with each season") {
  const double tolerance = GENERATE(1e-3, 1e-6);
  const int seasons = GENERATE(1, 3);
  const auto solution = solved_quietly(
      rod_file(insulated + "equations = ['u_t = u_xx - 12*w*sin(w*t)*u']\ninitial = { u = '1' }\n" +
               "parameters = { w = '2*pi*" + std::to_string(seasons) + "' }\n"),
      {.tolerance = tolerance});
  CHECK(solution(0.5, 1)[0] == Approx(1).margin(100 * tolerance));
}

TEST_CASE("a faint oscillation that grows slowly is followed, and not at first order") {
  const auto file = problems::File::parse(R"toml(
unknowns = ['u', 'v']
domain = [0, 1]
time = [0, 100]
equations = ['u_t = u_xx + 0.1*(u - 1) - 10*(v - 1)', 'v_t = v_xx + 10*(u - 1) + 0.1*(v - 1)']
left = ['u_x = 0', 'v_x = 0']
right = ['u_x = 0', 'v_x = 0']
initial = { u = '1 + 1e-5', v = '1' }
)toml");
  const auto solution = solved_quietly(file, {.times = {100}, .max_steps = 50000});
  CHECK(solution(0.5, 100)[0] == Approx(1 + 1e-5 * std::exp(10) * std::cos(1000)).margin(1e-4));
}
