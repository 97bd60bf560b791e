#include <cmath>
#include <functional>
#include <numbers>

#include <catch2/catch.hpp>

#include <dynacol/bvp/detail/collocation.hpp>
#include <dynacol/bvp/problem.hpp>

using namespace dynacol;
using namespace dynacol::detail;

namespace {

constexpr double pi = std::numbers::pi;

/// Newton's method from the constant 1, on a mesh that is graded so that neighbours differ.
Piecewise collocate(const bvp::Problem& problem, int intervals, int points) {
  const auto model = problem.model();
  Statistics statistics;
  Collocation collocation(model, points, 1e-6, statistics);
  auto mesh = even_mesh({0, 1}, intervals);
  for (double& x : mesh) x = x * (1 + x) / 2;
  collocation.set_mesh(with_points(mesh, fixed_points(*model)));
  Piecewise pieces{.mesh = {0, 1},
                   .orders = std::vector(model->size(), 0),
                   .breaks = {},
                   .terms = 1,
                   .degrees = std::vector(model->size(), 0),
                   .coefficients = std::vector(model->size(), 1.0),
                   .scalars = std::vector(model->scalars.size(), 1.0)};
  Buffer iterate;
  Buffer next;
  next.fit(collocation.size());
  collocation.sample(pieces, iterate.fit(collocation.size()));
  for (int i = 0; i < 8; ++i) {
    collocation.linearize(iterate.data());
    collocation.solve(iterate.data(), next.data(), pieces);
    std::swap(iterate, next);
  }
  return pieces;
}

double error(const Piecewise& pieces, const std::function<double(double)>& truth, int parts = 20,
             int unknown = 0) {
  double largest = 0;
  for (int i = 0; i < pieces.intervals(); ++i) {
    for (int j = 0; j < parts; ++j) {
      const double x = std::lerp(pieces.mesh[i], pieces.mesh[i + 1], 1.0 * j / parts);
      const double miss = std::abs(pieces.value(unknown, x) - truth(x));
      largest = std::isnan(miss) ? HUGE_VAL : std::max(largest, miss);
    }
  }
  return largest;
}

double growth(double x) { return std::exp(3 * x); }

/// A nonlinear problem of this order, whose solution is `growth`.
bvp::Problem of_order(int order) {
  const auto derivative = [](Formula u, int count) {
    for (int d = 0; d < count; ++d) u = u.x();
    return u;
  };
  auto problem = bvp::Problem({.unknowns = {{"u", order}}, .domain = {0, 1}}).equations([=](auto x, auto u) {
    return derivative(u, order) + (1 + x) * u + u * u / 100 ==
           (std::pow(3, order) + 1 + x) * exp(3 * x) + exp(6 * x) / 100;
  });
  for (int j = 0; j < order; ++j) {
    const auto condition = [=](auto u) { return derivative(u, j / 2) == std::pow(3, j / 2) * growth(j % 2); };
    problem = j % 2 == 0 ? problem.left(condition) : problem.right(condition);
  }
  return problem;
}

/// Runs the rest of a test case with one of the instruction sets that this processor has.
struct WithKernels {
  explicit WithKernels(int rank) {
    if (available_kernels(rank) != nullptr) chosen_kernels() = available_kernels(rank);
  }
  ~WithKernels() { chosen_kernels() = available_kernels(0); }
};

}  // namespace

TEST_CASE("collocation has order k + m everywhere and 2k at mesh points") {
  const WithKernels kernels(GENERATE(0, 1, 2));
  const auto [order, points] =
      GENERATE(table<int, int>({{0, 3}, {1, 2}, {1, 3}, {2, 2}, {2, 3}, {2, 4}, {3, 3}, {4, 4}}));
  CAPTURE(order, points, chosen_kernels()->name);
  const int intervals = points < 4 ? 20 : 8;
  const auto coarse = collocate(of_order(order), intervals, points);
  const auto fine = collocate(of_order(order), 2 * intervals, points);
  CHECK(std::log2(error(coarse, growth) / error(fine, growth)) == Approx(points + order).margin(0.45));
  if (order > 0) {
    CHECK(std::log2(error(coarse, growth, 1) / error(fine, growth, 1)) == Approx(2 * points).margin(0.45));
  }
}

TEST_CASE("every number of points reaches rounding level") {
  const WithKernels kernels(GENERATE(0, 1, 2));
  const int points = GENERATE(range(5, 11));
  const int order = GENERATE(range(0, 5));
  CAPTURE(order, points);
  CHECK(error(collocate(of_order(order), points < 8 ? 300 : 21, points), growth) < 2e-11);
}

TEST_CASE("rows that reach beyond an interval") {
  const WithKernels kernels(GENERATE(0, 1, 2));
  const auto wave = [](double x) { return 2 + std::sin(2 * pi * x); };
  const auto equation = [](auto x, auto u) {
    return u[0].xx() - u[0] == -2 - (1 + 4 * pi * pi) * sin(2 * pi * x);
  };
  const auto base = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}}).equations(equation);
  SECTION("periodic") {
    const auto ring =
        bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}, .periodic = true}).equations(equation);
    CHECK(error(collocate(ring, 19, 7), wave) < 1e-11);
  }
  SECTION("conditions that are not separated, and one inside") {
    const auto problem = base.conditions([](auto u) {
      return std::tuple{u(0) + u.x()(1) == 2 + 2 * pi, u(0.25) - 2 * u(0.5) == -1};
    });
    CHECK(error(collocate(problem, 19, 7), wave) < 1e-11);
  }
  SECTION("an integral, and a derivative that is no state") {
    const auto problem = base.conditions([](auto u) {
      return std::tuple{integral(u) == 2, u.xx()(0.25) == -4 * pi * pi};
    });
    CHECK(error(collocate(problem, 30, 9), wave) < 1e-9);
  }
  SECTION("a scalar, a point value and an integral inside the equation") {
    const auto problem =
        bvp::Problem({.unknowns = {{"u"}}, .scalars = {{"s"}}, .domain = {0, 1}})
            .equations([](auto u) { return u[0].xx() == u.scalar(0) + u[0](0.5) + 3 * integral(u[0]); })
            .left([](auto u) {
              return std::tuple{u[0] == 0, u[0].x() == 0};
            })
            .right([](auto u) { return u[0] == 1; });
    const auto pieces = collocate(problem, 11, 3);
    CHECK(error(pieces, [](double x) { return x * x; }) < 1e-13);
    CHECK(pieces.scalars[0] == Approx(0.75).epsilon(1e-12));
  }
  SECTION("an interface") {
    const auto problem =
        bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
            .equations([](auto u) { return u.xx(); })
            .left([](auto u) { return u; })
            .right([](auto u) { return u == 2.5; })
            .interface(0.5, [](auto u) {
              return std::tuple{after(u) == 3 * before(u), after(u.x()) == 2 * before(u.x())};
            });
    CHECK(error(collocate(problem, 13, 3), [](double x) { return x < 0.5 ? x : 0.5 + 2 * x; }) < 1e-13);
  }
}

TEST_CASE("unknowns of different orders and sizes share a system") {
  const WithKernels kernels(GENERATE(0, 1, 2));
  const auto problem =
      bvp::Problem({.unknowns = {{"a"}, {"b"}, {"c"}, {"d"}}, .domain = {0, 1}})
          .equations([](auto u) {
            return std::tuple{u[0].xx() == 9e-20 * u[1], u[1] == 1e20 * u[2].x() / 3,
                              u[2].x() == 2 * u[2] + u[0], u[3].xxxx() == 81 * u[0]};
          })
          .left([](auto u) {
            return std::tuple{u[0] == 1, u[2] == 1, u[3] == 1, u[3].x() == 3};
          })
          .right([](auto u) {
            return std::tuple{u[0] == growth(1), u[3] == growth(1), u[3].xx() == 9 * growth(1)};
          });
  const auto pieces = collocate(problem, 17, 8);
  for (const int unknown : {0, 2, 3}) CHECK(error(pieces, growth, 20, unknown) < 1e-9);
}

TEST_CASE("an interval whose own equations are singular is solved through its continuity rows") {
  // With one Gauss point and h = 1, the block of u' = 2u is 1 - 2 * h / 2 = 0.
  const auto problem = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                           .equations([](auto u) { return u.x() == 2 * u + 1; })
                           .right([](auto u) { return u == 3; });
  CHECK(error(collocate(problem, 1, 1), [](double x) { return 3.5 * x - 0.5; }) < 1e-14);
}

TEST_CASE("sampling agrees with the pieces' own values, on any other mesh") {
  const WithKernels kernels(GENERATE(0, 1, 2));
  const int points = GENERATE(3, 7, 10);
  const int intervals = GENERATE(1, 5, 90);
  const auto problem = of_order(2);
  const auto pieces = collocate(problem, 23, 2);
  Statistics statistics;
  Collocation collocation(problem.model(), points, 1e-6, statistics);
  collocation.set_mesh(even_mesh({0, 1}, intervals));
  Buffer samples;
  collocation.sample(pieces, samples.fit(collocation.size()));
  double miss = 0;
  for (int dx = 0; dx <= 2; ++dx) {
    for (std::size_t i = 0; i < collocation.row_size(); ++i) {
      miss +=
          std::abs(samples.data()[collocation.row(0, dx) + i] / pieces.value(0, collocation.x()[i], dx) - 1);
    }
  }
  CHECK(miss < 1e-11);
}
