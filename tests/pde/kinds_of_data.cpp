#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "support/closed_form.hpp"

using namespace dynacol;
using namespace dynacol::test;
using Catch::Contains;
using std::numbers::pi;
using F = Formula;

namespace {

/// An insulated rod with a decaying mode, whose mean follows `mean`.
pde::Problem rod(const std::function<F(F)>& mean) {
  return starting_from([=](F x, F t) { return mean(t) + exp(-t) * cos(x); }, {0, pi})
      .left(insulated)
      .right(insulated);
}

/// The heat equation from data that are not smooth, far from the ends.
template <class Initial>
double error_from(Initial initial, const Field& exact, double end) {
  const auto problem = starting_from(exact, {0, 1})
                           .initial(initial)
                           .equations(heat)
                           .left(follows(exact, 1))
                           .right(follows(exact, 1));
  return error_of(problem, end);
}

}  // namespace

TEST_CASE("the flux is continuous through three layers") {
  const auto k = [](F x) { return where(x < 0.3, 1, where(x < 0.77, 40, 0.2)); };
  const Field exact = [](F x, F t) {
    const F resistance = min(x, 0.3) + (min(max(x, 0.3), 0.77) - 0.3) / 40 + (max(x, 0.77) - 0.77) / 0.2;
    return exp(-4 * t) * cos(2 * resistance);
  };
  CHECK(error_of(
            held_to(exact, {0, 1}).equations([=](F x, F, F u) { return u.t() / k(x) == dx(k(x) * u.x()); }),
            0.5) < accurate);
}

TEST_CASE("a solute partitions at an interface") {
  constexpr double a = 0.6;
  const Field exact = [](F x, F t) {
    return exp(-t) * where(x < a, cos(x), 2 * std::cos(a) * cos(x - a) - std::sin(a) * sin(x - a));
  };
  const auto problem = held_to(exact, {0, 2}).equations(heat).interface(a, [](F u) {
    return std::array{after(u) == 2 * before(u), after(u.x()) == before(u.x())};
  });
  CHECK(error_of(problem, 1) < accurate);
}

TEST_CASE("a source that jumps in x is found in a function of a double") {
  const Field exact = [](F x, F t) { return exp(-t) * sin(x) - pow(max(x - 0.41, 0), 2); };
  const auto problem =
      held_to(exact, {0, 1}).equations([](double x, F, F u) { return heat(u) - (x < 0.41 ? 0 : 2); });
  CHECK(error_of(problem, 1) < accurate);
  CHECK(error_of(problem.jumps_in_x({0.41}), 1) < accurate);
}

TEST_CASE("a switched pulse is never stepped over, be it found or declared") {
  static constexpr double on = 37.3;
  static constexpr double off = on + 1e-6;
  const auto problem = rod([](F t) { return (min(max(t, on), off) - on) * 1e6; });
  CHECK(error_of(problem.equations([](F, F t, F u) { return heat(u) - where(t > on && t < off, 1e6, 0); }),
                 100) < accurate);
  CHECK(error_of(problem.equations([](F, double t, F u) { return heat(u) - (t > on && t < off ? 1e6 : 0); })
                     .jumps_in_t({on, off}),
                 100) < accurate);
}

TEST_CASE("a short smooth pulse after a long quiet time is not stepped over") {
  constexpr double width = 0.01;
  const auto mean = [](F t) { return erf((t - 61.7) / width); };
  CHECK(error_of(rod(mean).equations([=](F, F t, F u) { return heat(u) - mean(t).t(); }), 100) < accurate);
  // No part of this one is a function of t alone.
  const Field exact = [](F x, F t) { return exp(-t) * cos(x) + erf((t - 61.7 - width * cos(x)) / width); };
  const auto problem = starting_from(exact, {0, pi}).left(insulated).right(insulated);
  CHECK(error_of(problem.equations([=](F x, F t, F u) { return heat(u) - heat(exact(x, t)); }), 100) <
        accurate);
}

TEST_CASE("a table of thousands of rows drives a run", "[slow]") {
  std::vector<double> times;
  std::vector<double> rates;
  double total = 0;
  for (int i = 0; i <= 3000; ++i) {
    times.push_back(i * 0.001);
    rates.push_back(std::sin(0.01 * i) + (i % 7 == 0 ? 0.5 : 0) + (i == 2345 ? 300 : 0));
    if (i > 0) total += 0.001 * (rates[i] + rates[i - 1]) / 2;
  }
  const Table rate(times, rates);
  const auto problem = rod([](F) { return 0; }).equations([=](F, F t, F u) { return heat(u) - rate(t); });
  CHECK(solved(problem, {0, 3}, {.times = {3}})(0, 3)[0] == Approx(total + std::exp(-3)).margin(1e-4));
}

TEST_CASE("stop_when is located to the tolerance") {
  const Field exact = [](F x, F t) { return exp(-t) * sin(x); };
  const auto problem =
      held_to(exact, {0, pi}).equations(heat).stop_when([](F u) { return integral(u) < 0.5; });
  const auto solution = solved(problem, {0, 10}, {.tolerance = 1e-8});
  CHECK(solution.status == Status::stopped);
  CHECK(solution.time().to == Approx(std::log(4)).margin(1e-6));
  CHECK(solution.at(solution.time().to).integral(0) == Approx(0.5).margin(2e-8));
}

TEST_CASE("initial data may have a step, a kink or a spike, at any place") {
  const double a = GENERATE(0.5, 0.2718, 0.70001);
  CAPTURE(a);
  const auto z = [=](F x, F t) { return (x - a) / sqrt(4 * t + 1e-300); };
  CHECK(error_from([=](F x) { return sign(x - a); }, [=](F x, F t) { return erf(z(x, t)); }, 1e-3) <
        accurate);
  CHECK(error_from([=](double x) { return std::abs(x - a); },
                   [=](F x, F t) {
                     return (x - a) * erf(z(x, t)) + sqrt((4 * t + 1e-300) / pi) * exp(-pow(z(x, t), 2));
                   },
                   1e-3) < accurate);
  // A spike's height sets the scale, so its mass is the sharper test.
  const Field spike = [=](F x, F t) {
    return exp(-pow(x - a, 2) / (4 * t + 1e-8)) / sqrt(pi * (4 * t + 1e-8));
  };
  const auto solution = solved(held_to(spike, {0, 1}).equations(heat), {0, 1e-4});
  CHECK(true_error(solution) < accurate);
  CHECK(solution.at(1e-4).integral(0) == Approx(1).margin(1e-3));
}

TEST_CASE("a spike below the stated resolution is found from a hint") {
  const Field spike = [](F x, F t) {
    return 1 + 1e-7 * exp(-pow(x - 0.6, 2) / (4 * t + 1e-14)) / sqrt(4 * t + 1e-14);
  };
  CHECK(error_of(held_to(spike, {0, 1}).equations(heat).hints({0.6}), 1e-12) < accurate);
}

TEST_CASE("a boundary value may disagree with the initial data") {
  const auto problem = pde::Problem({.unknowns = {{"u"}}, .domain = {0, 5}})
                           .equations(heat)
                           .left([](F u) { return u == 3; })
                           .right(insulated)
                           .initial([](F) { return 1; })
                           .exact([](F x, F t) { return 1 + 2 * erfc(x / sqrt(4 * t)); });
  CHECK(error_of(problem, 0.2) < accurate);
}

TEST_CASE("units change neither the error nor, much, the cost") {
  // Fisher's equation, and a product that starts at zero.
  const auto run = [](double length, double duration, double unit) {
    const auto wave = [=](F x, F t) {
      return pow(1 + exp(x / length / std::sqrt(6) - 5 * t / duration / 6), -2);
    };
    const Field first = [=](F x, F t) { return unit * wave(x, t); };
    const auto exact = [=](F x, F t) { return std::array{first(x, t), (wave(x, t) - wave(x, 0)) / unit}; };
    return solved(pde::Problem({.unknowns = {{"u"}, {"v"}}, .domain = {-10 * length, 20 * length}})
                      .equations([=](F u) {
                        const F change = (length * length * u[0].xx() + u[0] * (1 - u[0] / unit)) / duration;
                        return std::array{u[0].t() == change, u[1].t() == u[0].t() / unit / unit};
                      })
                      .left(follows(first))
                      .right(follows(first))
                      .initial([=](F x) { return exact(x, 0); })
                      .exact(exact),
                  {0, 4 * duration});
  };
  const auto plain = run(1, 1, 1);
  CHECK(true_error(plain) < accurate);
  for (const double factor : {1e-9, 1e20}) {
    for (const auto& scaled : {run(factor, 1, 1), run(1, factor, 1), run(1, 1, factor)}) {
      CAPTURE(factor);
      // Below the tolerance, rounding alone changes the steps and with them the error.
      CHECK(true_error(scaled) < 3 * std::max(true_error(plain), 1e-6));
      CHECK(scaled.statistics.evaluations < 1.5 * plain.statistics.evaluations);
    }
  }
}

TEST_CASE("an unknown may have its own tolerance and scale") {
  const auto run = [](const Unknown& unknown) {
    const Field exact = [](F x, F t) { return exp(-9 * t) * sin(3 * x); };
    return solved(pde::Problem({.unknowns = {unknown}, .domain = {0, 2}})
                      .equations(heat)
                      .left(follows(exact))
                      .right(follows(exact))
                      .initial([=](F x) { return exact(x, 0); })
                      .exact(exact),
                  {0, 0.3});
  };
  CHECK(true_error(run({.name = "u", .tolerance = 1e-10})) < 1e-8);
  CHECK(run({.name = "u", .scale = 1e3}).statistics.steps < run({.name = "u"}).statistics.steps);
}

TEST_CASE("a blow-up is reported with its time and its unknown, and the solution so far is kept") {
  const auto problem = pde::Problem({.unknowns = {{"heat"}}, .domain = {0, 1}})
                           .equations([](F u) { return heat(u) - pow(u, 3); })
                           .left(insulated)
                           .right(insulated)
                           .initial([](F) { return 1; });
  const auto solution = pde::solve(problem, {0, 1});
  CHECK(solution.status == Status::failed);
  CHECK(solution.failure == Failure::blow_up);
  CHECK(solution.time().to == Approx(0.5).margin(1e-3));
  CHECK(solution(0.5, 0.375)[0] == Approx(2).epsilon(1e-4));
  CHECK_THAT(solution.message, Contains("heat") && Contains("t = 0.") && Contains("blow"));
}

TEST_CASE("an ill-posed problem fails with its likely cause", "[slow]") {
  const auto bump =
      pde::Problem({.unknowns = {{"c"}}, .domain = {0, 1}}).initial([](F x) { return x * x * (1 - x); });
  const auto zero = [](F u) { return u; };
  const auto backward =
      pde::solve(bump.equations([](F u) { return u.t() + 0.1 * u.xx(); }).left(zero).right(zero), {0, 1});
  CHECK(backward.failure == Failure::ill_posed);
  CHECK_THAT(backward.message, Contains("negative") && Contains("diffus"));
  const auto outflow = pde::solve(bump.equations([](F u) { return u.t() + u.x(); }).right(zero), {0, 1});
  CHECK(outflow.failure == Failure::ill_posed);
  CHECK_THAT(outflow.message, Contains("ill-posed") && Contains("flows out"));
}

TEST_CASE("the square root of a negative number is reported with its time and place") {
  // The radicand first vanishes at x = 1, when t = 0.5.
  const auto problem = rod([](F) { return 0; }).equations([](F x, F t, F u) {
    return heat(u) - sqrt(0.5 + pow(x - 1, 2) - t);
  });
  const auto solution = pde::solve(problem, {0, 2});
  CHECK(solution.status == Status::failed);
  CHECK(solution.failure == Failure::not_finite);
  CHECK(solution.time().to == Approx(0.5).margin(0.02));
  CHECK_THAT(solution.message,
             Contains("square root", Catch::CaseSensitive::No) && (Contains("x = 1") || Contains("x = 0.9")));
}

TEST_CASE("bad input to a solve throws an error that names it") {
  const auto good = rod([](F) { return 0; }).equations(heat);
  CHECK_THROWS_WITH(pde::solve(pde::Problem({.unknowns = {{"u"}}, .domain = {2, 2}}), {0, 1}),
                    Contains("domain is [2, 2]"));
  CHECK_THROWS_WITH(pde::solve(good.left(insulated), {0, 1}), Contains("3 conditions and needs 2"));
  CHECK_THROWS_WITH(pde::solve(good, {0, 1}, {.tolerance = 0}), Contains("tolerance is 0"));
  CHECK_THROWS_WITH(pde::solve(good.initial([](F x) { return log(2 - x); }), {0, 1}),
                    Contains("initial value of u is NaN at x = 2.0"));
  CHECK_THROWS_AS(pde::solve(good, {1, 0}), InputError);
}
