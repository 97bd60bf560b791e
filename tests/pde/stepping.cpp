// The time loop's promises, and the equations that once led it astray.

#include <array>
#include <cmath>
#include <cstdlib>
#include <numbers>
#include <tuple>

#include "support/closed_form.hpp"

using namespace dynacol;
using namespace dynacol::test;
using Catch::Contains;
using F = Formula;
using std::numbers::pi;

namespace {

thread_local std::int64_t allocations = 0;

/// For counts of steps, which a tighter pass would raise.
const pde::Options one_pass = {.estimate = false};

F decaying(F x, F t) { return sin(pi * x) * exp(-pi * pi * t); }

pde::Problem burgers(const Field& exact, double nu) {
  return starting_from(exact, {0, 1}).equations([=](F u) { return u.t() + u * u.x() == nu * u.xx(); });
}

}  // namespace

#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
void* operator new(std::size_t size) {
  ++allocations;
  void* memory = std::malloc(size + 1);
  return memory != nullptr ? memory : throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

TEST_CASE("steps allocate nothing") {
  const auto method = GENERATE(pde::Method::bdf, pde::Method::esdirk);
  const Field exact = [](F x, F t) { return cos(2 * x) * (2 + sin(20 * t)); };
  const auto problem =
      held_to(exact, {0, 1}).equations([=](F x, F t, F u) { return heat(u) == heat(exact(x, t)); });
  std::array<std::int64_t, 2> counts{};
  const auto count = [&](const pde::Progress& progress) {
    if (progress.statistics.steps % 300 == 0) counts[progress.statistics.steps / 600] = allocations;
    return progress.statistics.steps < 600;
  };
  const auto solution =
      pde::solve(problem, {0, 4.9}, {.tolerance = 1e-9, .times = {4.9}, .observer = count, .method = method});
  REQUIRE(solution.status == Status::cancelled);
  CHECK(counts[0] > 0);
  CHECK(counts[1] == counts[0]);
}
#endif

TEST_CASE("with output times only the steps that hold them are kept") {
  const auto problem = held_to(decaying, {0, 1}).equations(heat);
  const auto solution = solved(problem, {0, 0.3}, {.times = {0.2, 0.1}});
  CHECK(solution.times() == std::vector{0.1, 0.2});
  CHECK(solution.steps().size() == 4);
  CHECK(solution(0.5, 0.1)[0] == Approx(std::exp(-pi * pi / 10)).margin(accurate));
  CHECK_THROWS_WITH(solution.at(0.15), Contains("not kept"));
  CHECK_THROWS_WITH(solution.at(0.4), Contains("0.4"));
}

TEST_CASE("an observer sees the solution, and a cancelled run keeps what it reached") {
  const auto watch = [](const pde::Progress& progress) {
    CHECK(progress.profile()(0.5)[0] == Approx(std::exp(-pi * pi * progress.t)).margin(accurate));
    return progress.t < 0.1;
  };
  const auto solution = pde::solve(held_to(decaying, {0, 1}).equations(heat), {0, 1}, {.observer = watch});
  CHECK(solution.status == Status::cancelled);
  CHECK(solution.time().to == Approx(0.1).epsilon(0.2));
  CHECK(true_error(solution) < accurate);
}

TEST_CASE("the rate is right from the start, however soon the solution is wanted") {
  const auto problem = held_to(decaying, {0, 1}).equations(heat);
  const double soon = GENERATE(1e-6, 0.1);
  const auto solution = solved(problem, {0, 0.1}, {.times = {0, soon}});
  CHECK(solution.rate(0)(0.3)[0] == Approx(-pi * pi * std::sin(0.3 * pi)).epsilon(1e-4));
}

TEST_CASE("a front does not leap over a narrow obstacle that no search of the equation finds") {
  // The obstacle's place depends on u, if imperceptibly, so only the guard can see it.
  const double nu = 1e-3;
  const auto problem = pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                           .equations([=](F x, F /*t*/, F u) {
                             const F threshold = 0.15 + 0.8 * exp(-pow((x + 1e-12 * u - 0.63) / 0.004, 2));
                             return u.t() == nu * u.xx() + u * (1 - u) * (u - threshold) / nu;
                           })
                           .left(insulated)
                           .right(insulated)
                           .initial([=](F x) { return 0.5 - tanh((x - 0.1) / (nu * std::sqrt(8))) / 2; });
  const auto solution = solved(problem, {0, 1.6});
  CHECK(solution(0.6, 1.6)[0] == Approx(1).margin(1e-4));
  CHECK(solution(0.66, 1.6)[0] == Approx(0).margin(1e-4));
}

TEST_CASE("a thin front enters, leaves and goes round in few steps") {
  const double nu = GENERATE(1e-4, 1e-6);
  const double from = GENERATE(-0.25, 0.75);
  CAPTURE(nu, from);
  const Field front = [=](F x, F t) { return 0.5 - tanh((x - t / 2 - from) / (4 * nu)) / 2; };
  const auto solution =
      solved(burgers(front, nu).left(follows(front)).right(follows(front)), {0, 1}, one_pass);
  CHECK(true_error(solution, 1) < 1e-4);
  CHECK(solution.statistics.steps <= 200);

  const Field pulse = [=](F x, F t) { return exp((cos(2 * pi * (x - t)) - 1) / (100 * nu)); };
  const auto laps =
      solved(starting_from(pulse, {0, 1}, true).equations([](F u) { return u.t() + u.x(); }), {0, 3.3});
  CHECK(true_error(laps) < accurate);
  CHECK(laps.statistics.steps <= 40);
}

TEST_CASE("a product that starts at zero beside a thin front is not measured by a false scale") {
  const double nu = 1e-5;
  const Field front = [=](F x, F t) { return 0.5 - tanh((x - t / 2 - 0.25) / (4 * nu)) / 2; };
  const auto exact = [=](F x, F t) { return std::array{front(x, t), front(x, t) - front(x, 0)}; };
  const auto problem = pde::Problem({.unknowns = {{"u"}, {"v"}}, .domain = {0, 1}})
                           .equations([=](F x, F /*t*/, F u) {
                             return std::tuple{u[0].t() + u[0] * u[0].x() == nu * u[0].xx(),
                                               u[1].t() + u[0] * u[0].x() == nu * (u[1] + front(x, 0)).xx()};
                           })
                           .left([](F u) {
                             return std::tuple{u[0] == 1, u[1] == 0};
                           })
                           .right([](F u) {
                             return std::tuple{u[0] == 0, u[1] == 0};
                           })
                           .initial([=](F x) { return exact(x, 0); })
                           .exact(exact);
  CHECK(error_of(problem, 1) < 1e-4);
}

TEST_CASE("errors in the tail of a Fisher front, which grow, are kept in hand") {
  const Field wave = [](F x, F t) { return pow(1 + exp(x / std::sqrt(6) - 5 * t / 6), -2); };
  const auto problem = held_to(wave, {-40, 80}).equations([](F u) { return heat(u) == u * (1 - u); });
  CHECK(error_of(problem, 18) < accurate);
  CHECK(error_of(problem, 40) < 100 * pde::Options().tolerance);
}

TEST_CASE("the far tail of a pulse at the inlet is no jump, even if the solution is wanted early") {
  const Field pulse = [](F x, F t) { return exp(-pow((t - x - 0.6) / 0.1, 2)); };
  const auto problem = starting_from(pulse, {0, 1})
                           .initial([](F /*x*/) { return 0; })
                           .equations([](F u) { return u.t() + u.x(); })
                           .left(follows(pulse));
  const auto solution = solved(problem, {0, 1}, {.tolerance = 1e-8, .times = {0.09, 1}});
  CHECK(true_error(solution, 1) < 1e-7);
}

TEST_CASE("a step is carried along without smearing") {
  const auto problem = pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                           .equations([](F u) { return u.t() + 0.5 * u.x() == -u; })
                           .left([](F u) { return u; })
                           .initial([](F x) { return where(x > 0.1 && x < 0.3, 1, 0); });
  const auto solution = solved(problem, {0, 1});
  for (const double x : {0.5999, 0.6001, 0.7, 0.7999, 0.8001}) {
    CHECK(solution(x, 1)[0] == Approx(x > 0.6 && x < 0.8 ? std::exp(-1) : 0).margin(accurate));
  }
}

TEST_CASE("a string that is suddenly loaded sags and swings back", "[slow]") {
  const auto problem = pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                           .equations([](F u) { return u.tt() == u.xx() - 1; })
                           .left([](F u) { return u; })
                           .right([](F u) { return u; })
                           .initial([](F /*x*/) { return 0; })
                           .initial_rate([](F /*x*/) { return 0; });
  const auto solution = solved(problem, {0, 2}, {.tolerance = 1e-5});
  // After half a period it hangs twice as low as at rest.
  CHECK(solution(0.3, 1)[0] == Approx(-0.3 * 0.7).margin(1e-4));
  CHECK(solution(0.3, 2)[0] == Approx(0).margin(1e-4));
}

TEST_CASE("water soaks into a dry medium from an end that is suddenly wet", "[slow]") {
  const auto problem = pde::Problem({.unknowns = {{"u"}}, .domain = {0, 2}})
                           .equations([](F u) { return u.t() == dx(u * u.x()); })
                           .left([](F u) { return u == 1; })
                           .right(insulated)
                           .initial([](F /*x*/) { return 0; });
  const auto solution = solved(problem, {0, 1}, {.tolerance = 1e-5});
  // What has soaked in grows as the square root of t. The factor is twice the wall shear of a moving plate.
  CHECK(solution.at(1).integral(0) == Approx(0.887496).epsilon(1e-3));
  CHECK(solution.at(0.25).integral(0) == Approx(0.887496 / 2).epsilon(1e-3));
}

TEST_CASE("a heater that switches off at a temperature holds a plateau there") {
  const auto problem = held_to([](F /*x*/, F /*t*/) { return 0; }, {0, 1}).equations([](F u) {
    return heat(u) == where(u < 0.5, 10, 0);
  });
  const auto solution = solved(problem, {0, 3});
  CHECK(solution(0.5, 3)[0] == Approx(0.5).margin(1e-4));
  CHECK(solution(0.1, 3)[0] == Approx(0.5 - 5 * std::pow(std::sqrt(0.1) - 0.1, 2)).margin(1e-4));
}

TEST_CASE("a tolerance below rounding is met as far as it can be, with a warning") {
  const auto solution = pde::solve(held_to(decaying, {0, 1}).equations(heat), {0, 0.1}, {.tolerance = 1e-16});
  REQUIRE(solution.ok());
  REQUIRE_FALSE(solution.warnings.empty());
  CHECK_THAT(solution.warnings.front(), Contains("rounding"));
  CHECK(true_error(solution) < 1e-10);
}

TEST_CASE("species that start at zero, one made from the other, get their scales") {
  // Robertson's kinetics. The values at t = 40 are from scipy's Radau at a tolerance of 1e-12.
  const auto flat = [](auto u) { return std::array{u[0].x(), u[1].x(), u[2].x()}; };
  const auto problem =
      pde::Problem({.unknowns = {{"a"}, {"b"}, {"c"}}, .domain = {0, 1}})
          .equations([](auto u) {
            const F slow = 0.04 * u[0] - 1e4 * u[1] * u[2];
            const F fast = 3e7 * u[1] * u[1];
            return std::array{heat(u[0]) == -slow, heat(u[1]) == slow - fast, heat(u[2]) == fast};
          })
          .left(flat)
          .right(flat)
          .initial([](F) {
            return std::array{1.0, 0.0, 0.0};
          });
  const auto solution = solved(problem, {0, 40});
  CHECK(solution["a"](0.5, 40) == Approx(0.7158270687).epsilon(2e-5));
  CHECK(solution["b"](0.5, 40) == Approx(9.185534765e-6).epsilon(1e-4));
  CHECK(solution.steps().front().size > 1e-12);
}

TEST_CASE("a method that does not exist is refused") {
  CHECK_THROWS_WITH(
      pde::solve(held_to(decaying, {0, 1}).equations(heat), {0, 1}, {.method = static_cast<pde::Method>(99)}),
      Contains("method is 99"));
}

TEST_CASE("a tolerance that rounding overrules in one unknown is warned of, whatever came before") {
  // d is a small difference of large numbers.
  const auto flat = [](auto u) { return std::array{u[0].x(), u[1].x()}; };
  const auto problem = pde::Problem({.unknowns = {{"u"}, {"v"}, {"d"}}, .domain = {0, 1}})
                           .equations([](auto u) {
                             return std::array{heat(u[0]), heat(u[1]), u[2] - u[0] + u[1]};
                           })
                           .left(flat)
                           .right(flat)
                           .initial([](F x) {
                             return std::array{1e6 + 2 * cos(pi * x), 1e6 + cos(pi * x), cos(pi * x)};
                           });
  const auto solution = pde::solve(problem, {0, 0.1}, {.tolerance = 1e-14});
  REQUIRE(solution.ok());
  CHECK(solution["d"](0, 0.1) == Approx(std::exp(-0.1 * pi * pi)).margin(1e-4));
  REQUIRE(solution.warnings.size() > 1);
  CHECK_THAT(solution.warnings[1], Contains("rounding errors in d"));
}

TEST_CASE("water that is let into a dry aquifer follows the similarity solution", "[slow]") {
  // Boussinesq's problem, whose front is at 1.6161 sqrt(t) (Polubarinova-Kochina). The series is about it.
  const auto problem = pde::Problem({.unknowns = {{"h"}}, .domain = {0, 1}})
                           .equations([](F h) { return h.t() == h * h.xx() + h.x() * h.x(); })
                           .left([](F h) { return h == 1; })
                           .right([](F h) { return h == 0; })
                           .initial([](F) { return 0; });
  const auto solution = pde::solve(problem, {0, 0.25}, one_pass);
  REQUIRE(solution.ok());
  const double behind = 1.6161 - 0.75 / 0.5;
  CHECK(solution(0.75, 0.25)[0] == Approx(1.6161 / 2 * behind - behind * behind / 8).margin(2e-4));
  CHECK(solution.statistics.steps < 12'000);
}

TEST_CASE("a thin shock that sheds a weak wave travels in few steps, at its speed", "[slow]") {
  // An isothermal gas, at Mach number 2.
  constexpr double nu = 1e-6;
  const auto problem = pde::Problem({.unknowns = {{"r"}, {"m"}}, .domain = {0, 1}})
                           .equations([](F u) {
                             return std::array{u[0].t() + u[1].x() == nu * u[0].xx(),
                                               u[1].t() + dx(u[1] * u[1] / u[0] + u[0]) == nu * u[1].xx()};
                           })
                           .left([](F u) {
                             return std::array{u[0] == 4, u[1] == 6};
                           })
                           .right([](F u) {
                             return std::array{u[0].x(), u[1]};
                           })
                           .initial([](F x) {
                             const F behind = (1 - tanh((x - 0.2) / (2 * nu))) / 2;
                             return std::array{1 + 3 * behind, 6 * behind};
                           });
  const auto solution = solved(problem, {0, 0.3}, one_pass);
  CHECK(solution["r"](0.8 - 100 * nu, 0.3) == Approx(4).epsilon(1e-4));
  CHECK(solution["r"](0.8 + 100 * nu, 0.3) == Approx(1).epsilon(1e-4));
  CHECK(solution.statistics.steps < 600);
}
