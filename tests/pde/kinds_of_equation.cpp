#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "support/closed_form.hpp"

using namespace dynacol;
using namespace dynacol::test;
using std::numbers::pi;
using F = Formula;

TEST_CASE("advection to the left takes its one condition on the right") {
  const Field exact = [](F x, F t) { return sin(5 * (log(1 + x) + t)); };
  const auto problem = starting_from(exact, {0, 2})
                           .equations([](F x, F, F u) { return u.t() == (1 + x) * u.x(); })
                           .right(follows(exact));
  CHECK(error_of(problem, 2) < accurate);
}

TEST_CASE("two KdV solitons pass through each other", "[slow]") {
  const Field exact = [](F x, F time) {
    const F t = time - 0.15;
    return 12 * (3 + 4 * cosh(2 * x - 8 * t) + cosh(4 * x - 64 * t)) /
           pow(3 * cosh(x - 28 * t) + cosh(3 * x - 36 * t), 2);
  };
  const auto problem = held_to(exact, {-10, 10}).right(follows(exact, 1)).equations([](F u) {
    return u.t() + 6 * u * u.x() + u.xxx();
  });
  CHECK(error_of(problem, 0.3) < accurate);
}

TEST_CASE("a Cahn-Hilliard kink drifts with the flow") {
  constexpr double eps = 0.03;
  const Field exact = [](F x, F t) { return tanh((x - 0.3 - 0.4 * t) / (std::numbers::sqrt2 * eps)); };
  const auto problem =
      held_to(exact, {0, 1}).left(follows(exact, 1)).right(follows(exact, 1)).equations([](F u) {
        return u.t() + 0.4 * u.x() == (pow(u, 3) - u - eps * eps * u.xx()).xx();
      });
  CHECK(error_of(problem, 1) < accurate);
}

TEST_CASE("a Kuramoto-Sivashinsky front travels") {
  const Field exact = [](F x, F t) {
    const double k = std::sqrt(11.0 / 19);
    const F s = tanh(k / 2 * (x - 2 * t + 5));
    return 2 + 15 * k / 19 * (11 * pow(s, 3) - 9 * s);
  };
  const auto problem =
      held_to(exact, {-25, 25}).left(follows(exact, 1)).right(follows(exact, 1)).equations([](F u) {
        return u.t() + u * u.x() + u.xx() + u.xxxx();
      });
  CHECK(error_of(problem, 4) < accurate);
}

TEST_CASE("a string and a beam vibrate") {
  const Field string = [](F x, F t) {
    return sin(pi * x) * cos(2 * pi * t) + sin(3 * pi * x) * sin(6 * pi * t) / 4;
  };
  CHECK(error_of(
            held_to(string, {0, 1}).equations([](F u) { return u.tt() == 4 * u.xx(); }).initial_rate([](F x) {
              return 1.5 * pi * sin(3 * pi * x);
            }),
            1) < 1e-4);
  const Field beam = [](F x, F t) { return sin(2 * x) * cos(4 * t); };
  CHECK(error_of(held_to(beam, {0, pi})
                     .left(follows(beam, 2))
                     .right(follows(beam, 2))
                     .equations([](F u) { return u.tt() + u.xxxx(); })
                     .initial_rate([](F) { return 0; }),
                 2) < 1e-4);
}

TEST_CASE("the default method is no worse than BDF on a dispersive wave, nor than ESDIRK", "[slow]") {
  const Field exact = [](F x, F t) { return sin(x + t) + cos(2 * x + 8 * t) / 2; };
  const auto problem = starting_from(exact, {0, 2 * pi}, true).equations([](F u) { return u.t() + u.xxx(); });
  const auto chosen = solved(problem, {0, 3});
  const auto esdirk = solved(problem, {0, 3}, {.method = pde::Method::esdirk});
  const auto bdf = pde::solve(problem, {0, 3}, {.method = pde::Method::bdf, .max_steps = 1000});
  CHECK(true_error(chosen) < 1e-4);
  CHECK(true_error(esdirk) < 1e-4);
  CHECK(chosen.statistics.steps <= esdirk.statistics.steps);
  CHECK(chosen.statistics.steps <= bdf.statistics.steps);
}

TEST_CASE("a diffusivity depends on an immobile species") {
  const Field c = [](F x, F t) { return sqrt(1 + x) * exp(0.75 * (1 - exp(-t))); };
  const auto exact = [=](F x, F t) { return std::array{c(x, t), pow(1 + x, 2) * exp(-t)}; };
  const auto problem = pde::Problem({.unknowns = {{"c"}, {"b"}}, .domain = {0, 2}})
                           .equations([](F u) {
                             return std::array{u[0].t() == dx(u[1] * u[0].x()), u[1].t() == -u[1]};
                           })
                           .left(follows(c))
                           .right(follows(c, 1))
                           .initial([=](F x) { return exact(x, 0); })
                           .exact(exact);
  CHECK(error_of(problem, 3) < accurate);
}

TEST_CASE("unknowns of orders 0 to 4 share a system") {
  // Each is sin(x + t + i), and is driven by the error of the next.
  const auto wave = [](F x, F t, int i) { return sin(x + t + i); };
  const auto errors = [=](F x, F t, F u) {
    std::vector<F> e(5);
    for (int i = 0; i < 5; ++i) e[i] = u[i] - wave(x, t, i);
    return e;
  };
  const auto exact = [=](F x, F t) {
    return std::array{wave(x, t, 0), wave(x, t, 1), wave(x, t, 2), wave(x, t, 3), wave(x, t, 4)};
  };
  const auto problem =
      pde::Problem({.unknowns = {{"a", 0}, {"b", 1}, {"c", 2}, {"d", 3}, {"e", 4}}, .domain = {0, 3}})
          .equations([=](F x, F t, F u) {
            const auto e = errors(x, t, u);
            return std::array{e[0].t() + e[0] - e[1], e[1].t() + e[1].x() - e[2], e[2].t() - e[2].xx() - e[3],
                              e[3].t() + e[3].xxx() - e[4], e[4].t() + e[4].xxxx() - e[0]};
          })
          .left([=](F x, F t, F u) {
            const auto e = errors(x, t, u);
            return std::array{e[1], e[2], e[3], e[4], e[4].x()};
          })
          .right([=](F x, F t, F u) {
            const auto e = errors(x, t, u);
            return std::array{e[2].x(), e[3], e[3].x(), e[4], e[4].xx()};
          })
          .initial([=](F x) { return exact(x, 0); })
          .exact(exact);
  CHECK(error_of(problem, 2) < accurate);
}

TEST_CASE("an unknown without a time derivative is made consistent at the start") {
  const auto zero = [](F u) { return std::array{u[0], u[1]}; };
  const auto problem = pde::Problem({.unknowns = {{"u"}, {"v"}}, .domain = {0, pi}})
                           .equations([](F u) {
                             return std::array{u[0].t() == u[0].xx() - u[1], -u[1].xx() == 2 * u[0]};
                           })
                           .left(zero)
                           .right(zero)
                           .initial([](F x) { return sin(x); })
                           .exact([](F x, F t) {
                             return std::array{exp(-3 * t) * sin(x), 2 * exp(-3 * t) * sin(x)};
                           });
  const auto solution = solved(problem, {0, 1});
  CHECK(solution(1, 0)[1] == Approx(2 * std::sin(1)).epsilon(1e-5));
  CHECK(true_error(solution) < accurate);
}

TEST_CASE("a mixed derivative stands beside u_t") {
  const Field exact = [](F x, F t) { return sin(2 * x - 0.4 * t); };
  CHECK(
      error_of(starting_from(exact, {0, pi}, true).equations([](F u) { return u.t() + u.x() - u.xx().t(); }),
               5) < accurate);
}

TEST_CASE("the coefficient of u_t depends on the solution") {
  const Field exact = [](F x, F t) { return sqrt(1.2 + exp(-t) * cos(x)); };
  CHECK(error_of(held_to(exact, {0, 4}).equations([](F u) { return u * u.t() == dx(u * u.x()); }), 2) <
        accurate);
}

TEST_CASE("degenerate diffusion keeps its sharp edge", "[slow]") {
  const Field exact = [](F x, F t) { return max(0.23 + t - x, 0); };
  CHECK(error_of(held_to(exact, {0, 1}).equations([](F u) { return u.t() == dx(u * u.x()); }), 0.5,
                 {.tolerance = 1e-4}) < 1e-2);
}

TEST_CASE("a sphere cools, with its centre in the domain") {
  const Field exact = [](F x, F t) { return exp(-4 * t) * where(x > 0, sin(2 * x) / (2 * x), 1); };
  const auto problem = starting_from(exact, {0, 1})
                           .equations([](F x, F, F u) { return u.t() == dx(x * x * u.x()) / (x * x); })
                           .left(insulated)
                           .right(follows(exact));
  CHECK(error_of(problem, 0.5) < accurate);
}

TEST_CASE("conditions may be nonlinear, dynamic or non-separated") {
  const Field growing = [](F x, F t) { return exp(x + t); };
  CHECK(error_of(starting_from(growing, {0, 1})
                     .equations(heat)
                     .left([](F u) { return u.t() == u.x(); })
                     .right([](F t, F u) { return u.x() + pow(u, 4) == exp(1 + t) + exp(4 + 4 * t); }),
                 1) < accurate);
  const Field twisted = [](F x, F t) { return exp(-pi * pi * t) * sin(pi * x + 1); };
  CHECK(error_of(starting_from(twisted, {0, 1}).equations(heat).conditions([](F u) {
          return std::array{u(0) == -u(1), u.x()(0) == -u.x()(1)};
        }),
                 0.3) < accurate);
}

TEST_CASE("an equation reads a point value and an integral") {
  const Field exact = [](F x, F t) { return exp(t) + exp(-pi * pi * t) * cos(pi * x); };
  const auto problem = starting_from(exact, {0, 1})
                           .equations([](F u) { return u.t() == u.xx() + 2 * u(0.5) - integral(u); })
                           .left(insulated)
                           .right(insulated);
  CHECK(error_of(problem, 1) < accurate);
}

TEST_CASE("a melting front, mapped to a fixed domain, follows Neumann's solution") {
  constexpr double lambda = 0.7;
  const double stefan = std::sqrt(pi) * lambda * std::exp(lambda * lambda) * std::erf(lambda);
  const auto exact = [](F x, F t) {
    return std::array{1 - erf(lambda * x) / std::erf(lambda), 2 * lambda * sqrt(t + 0.01)};
  };
  const auto problem = pde::Problem({.unknowns = {{"u"}}, .scalars = {{"s"}}, .domain = {0, 1}})
                           .equations([](F x, F, F u) {
                             const F s = u["s"];
                             return u.t() == u.xx() / (s * s) + x * s.t() / s * u.x();
                           })
                           .left([](F u) { return u == 1; })
                           .right([=](F u) {
                             return std::array{u == 0, u["s"].t() == -stefan * u.x() / u["s"]};
                           })
                           .initial([=](F x) { return exact(x, 0); })
                           .exact(exact);
  CHECK(error_of(problem, 2) < accurate);
}

TEST_CASE("a scalar with a second derivative in time drives a boundary") {
  const auto exact = [](F x, F t) { return std::array{exp(-x) * cos(2 * t - x), cos(2 * t)}; };
  const auto problem = pde::Problem({.unknowns = {{"u"}}, .scalars = {{"s"}}, .domain = {0, 3}})
                           .equations(heat)
                           .left([](F u) { return u == u.scalar(0); })
                           .right([=](F x, F t, F u) { return u == exact(x, t)[0]; })
                           .conditions([](F u) { return u["s"].tt() == -4 * u(0); })
                           .initial([=](F x) { return exact(x, 0); })
                           .initial_rate([](F) {
                             return std::array{0, 0};
                           })
                           .exact(exact);
  CHECK(error_of(problem, 3) < 1e-4);
}
