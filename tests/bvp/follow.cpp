#include <dynacol/bvp/follow.hpp>

#include <array>
#include <cmath>
#include <numbers>

#include "support/bvp.hpp"

using namespace dynacol;
using Catch::Matchers::Contains;
using std::numbers::pi;
using test::two_ends;

namespace {

/// From theta * tanh(theta) = 1, as 8 theta^2 / cosh(theta)^2.
constexpr double bratu_fold = 3.513830719125162;

bvp::Problem bratu(double lambda, double length) {
  return two_ends({0, length}, 0, 0).equations([=](auto u) { return u.xx() + lambda * exp(u); });
}

bvp::Problem unit_bratu(double lambda) { return bratu(lambda, 1); }

std::vector<double> folds(const bvp::Branch& branch) {
  std::vector<double> found;
  for (const auto& point : branch.points) {
    if (point.fold) found.push_back(point.parameter);
  }
  return found;
}

}  // namespace

TEST_CASE("Bratu's branch is followed round its fold, with every point on it") {
  const auto branch = bvp::follow(unit_bratu, {0, 4});
  CHECK(branch.status == Status::solved);
  REQUIRE(folds(branch).size() == 1);
  CHECK(folds(branch)[0] == Approx(bratu_fold).epsilon(1e-10));
  CHECK(branch.points.front().parameter == 0);
  CHECK(branch.points.back().parameter < 1e-5);
  double before = -1;
  for (const auto& point : branch.points) {
    // The middle value is 2 log cosh(theta), where lambda = 8 theta^2 / cosh(theta)^2.
    const double middle = point.solution.value(0, 0.5);
    const double theta = std::acosh(std::exp(middle / 2));
    CHECK(point.parameter == Approx(8 * theta * theta * std::exp(-middle)).margin(1e-6));
    CHECK(point.error_estimate <= 1e-6);
    CHECK(point.solution.scalars().empty());
    CHECK(middle > before);
    before = middle;
  }
}

TEST_CASE("the parameter may set the domain") {
  const auto branch = bvp::follow([](double length) { return bratu(1, length); }, {1, 3});
  REQUIRE(folds(branch).size() == 1);
  CHECK(folds(branch)[0] == Approx(std::sqrt(bratu_fold)).epsilon(1e-9));
  for (const auto& point : branch.points) CHECK(point.solution.mesh().back() == point.parameter);
  CHECK(branch.points.back().parameter == 1);
  CHECK(branch.points.back().solution.value(0, 0.5) == Approx(4.091467246189).epsilon(1e-7));
}

TEST_CASE("a parameter in a condition goes through two folds, downwards too") {
  // The solution is a constant c with c^3 - c = p, which turns at p = -+2 / sqrt(27).
  const auto problem = [](double p) {
    return bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
        .equations([](auto u) { return u.x(); })
        .left([=](auto u) { return u * u * u - u == p; })
        .guess([=](auto x) { return p + 0 * x; });
  };
  const double sign = GENERATE(1, -1);
  const auto branch = bvp::follow(problem, {-6 * sign, 6 * sign});
  REQUIRE(folds(branch).size() == 2);
  CHECK(folds(branch)[0] == Approx(2 * sign / std::sqrt(27)).epsilon(1e-9));
  CHECK(folds(branch)[1] == Approx(-2 * sign / std::sqrt(27)).epsilon(1e-9));
  CHECK(branch.points.back().parameter == 6 * sign);
  CHECK(branch.points.back().solution.value(0, 0.5) == Approx(2 * sign));
}

TEST_CASE("a range of many decades is followed into a thin layer") {
  const auto problem = [](double eps) {
    return two_ends({0, 1}, 1, 0).equations([=](auto u) { return eps * u.xx() + u.x(); });
  };
  const auto branch = bvp::follow(problem, {1, 1e-6});
  REQUIRE(branch.status == Status::solved);
  CHECK(branch.points.size() < 100);
  CHECK(branch.points.back().parameter == 1e-6);
  CHECK(branch.points.back().solution.value(0, 1e-6) == Approx(std::exp(-1)).epsilon(1e-6));
}

TEST_CASE("a branch keeps its scalars and integrals") {
  const auto problem = [](double shift) {
    return bvp::Problem({.unknowns = {{"u"}}, .scalars = {{"E"}}, .domain = {0, 1}})
        .equations([=](auto u) { return u[0].xx() + (u["E"] - shift * shift) * u[0]; })
        .left([](auto u) { return u[0]; })
        .right([](auto u) { return u[0]; })
        .conditions([](auto u) { return integral(u[0] * u[0]) == 1; });
  };
  const auto branch = bvp::follow(problem, {0, 3}, {.longest_step = 0.2});
  CHECK(branch.status == Status::solved);
  for (const auto& point : branch.points) {
    CHECK(point.solution.scalars().at(0) ==
          Approx(pi * pi + point.parameter * point.parameter).epsilon(1e-7));
  }
}

TEST_CASE("following ends for a reason that it gives, and keeps its points") {
  const auto few = bvp::follow(unit_bratu, {0, 4}, {.max_steps = 3});
  CHECK(few.status == Status::stopped);
  CHECK(few.points.size() == 4);

  const auto cancelled =
      bvp::follow(unit_bratu, {0, 4}, {.observer = [](const auto& point) { return point.parameter == 0; }});
  CHECK(cancelled.status == Status::cancelled);
  CHECK(cancelled.points.size() == 2);

  const auto none = bvp::follow(unit_bratu, {5, 6});
  CHECK(none.status == Status::failed);
  CHECK(none.failure == Failure::no_convergence);
  CHECK_THAT(none.message, Contains("no first point"));

  const auto ends = bvp::follow(
      [](double p) {
        return two_ends({0, 1}, 0, 0).equations([=](auto u) { return u.xx() == sqrt(Formula(1 - p)); });
      },
      {0, 2});
  CHECK(ends.status == Status::failed);
  CHECK(ends.failure == Failure::not_finite);
  CHECK(ends.points.back().parameter == Approx(1).margin(1e-4));
}

TEST_CASE("following stops where the solution grows without bound", "[slow]") {
  const auto branch = bvp::follow(
      [](double p) {
        return two_ends({0, 1}, 0, 0).equations([=](auto u) { return u.xx() + p * u == 1; });
      },
      {0, 20});
  CHECK(branch.status == Status::stopped);
  CHECK(branch.points.size() < 500);
  CHECK(branch.points.back().parameter == Approx(pi * pi).epsilon(1e-6));
}

TEST_CASE("follow refuses what breaks a rule") {
  CHECK_THROWS_WITH(bvp::follow(unit_bratu, {1, 1}), Contains("range is 1 to 1"));
  CHECK_THROWS_WITH(bvp::follow(unit_bratu, {0, 1}, {.longest_step = 0}), Contains("longest step is 0"));
  CHECK_THROWS_WITH(bvp::follow(unit_bratu, {0, 1}, {.max_steps = 0}), Contains("max_steps is 0"));
  const auto moving = [](double p) {
    return two_ends({0, 1}, 0, 0).equations([=](auto x, auto u) { return u.xx() == where(x < p, 1, 0); });
  };
  CHECK_THROWS_WITH(bvp::follow(moving, {0.2, 0.8}), Contains("changes its form"));
}
