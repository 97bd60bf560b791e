// The transposed solve, against the solve that it is the transpose of.

#include <cmath>
#include <numeric>
#include <random>

#include <catch2/catch.hpp>

#include <dynacol/bvp/problem.hpp>
#include <dynacol/estimators/detail/discrete_adjoint.hpp>

using namespace dynacol;
using namespace dynacol::detail;

namespace {

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Pieces with random coefficients, so that they jump at every mesh point.
Piecewise random_pieces(const Model& model, const Collocation& system, std::mt19937& engine) {
  std::uniform_real_distribution<double> random(-1, 1);
  Piecewise pieces;
  pieces.mesh = system.mesh();
  pieces.terms = system.blocks().shape().powers;
  for (const auto& unknown : model.unknowns) pieces.orders.push_back(unknown.order);
  for (const int order : pieces.orders) pieces.degrees.push_back(system.points() + order - 1);
  for (int piece = 0; piece < system.intervals() * model.size(); ++piece) {
    for (int p = 0; p < pieces.terms; ++p)
      pieces.coefficients.push_back(p <= pieces.degrees[piece % model.size()] ? random(engine) / (1 << 2 * p)
                                                                              : 0);
  }
  for (std::size_t s = 0; s < model.scalars.size(); ++s) pieces.scalars.push_back(random(engine));
  return pieces;
}

/// Newton's correction is -R'^-1 R, so any weights g on it give g . correction = -(R'^-T g) . R.
void check_transpose(const bvp::Problem& problem) {
  const int rank = GENERATE(0, 1, 2);
  const auto [points, intervals] = GENERATE(table<int, int>({{2, 5}, {5, 19}, {10, 8}}));
  CAPTURE(rank, points, intervals);
  if (available_kernels(rank) != nullptr) chosen_kernels() = available_kernels(rank);
  const auto model = problem.model();
  Statistics statistics;
  Collocation system(model, points, 1e-6, statistics);
  chosen_kernels() = available_kernels(0);
  std::iota(system.measure.scales.begin(), system.measure.scales.end(), 0.3);
  auto mesh = even_mesh({0, 1}, intervals);
  for (double& x : mesh) x = x * (1 + x) / 2;
  system.set_mesh(with_points(mesh, fixed_points(*model)));

  std::mt19937 engine(points);
  const Piecewise start = random_pieces(*model, system, engine);
  const Piecewise weights = random_pieces(*model, system, engine);
  DiscreteAdjoint adjoint(system);
  Buffer samples;
  Buffer next_samples;
  adjoint.sample(start, samples.fit(system.size()));
  system.linearize(samples.data());
  Piecewise next;
  system.solve(samples.data(), next_samples.fit(system.size()), next);
  const auto weighted = [&](const Piecewise& pieces) {
    return dot(weights.coefficients, pieces.coefficients) + dot(weights.scalars, pieces.scalars);
  };
  const auto parts = adjoint.by_interval(adjoint.solve(weights), adjoint.residuals(start));
  CHECK(std::accumulate(parts.begin(), parts.end(), 0.0) ==
        Approx(weighted(start) - weighted(next)).epsilon(1e-8));
}

}  // namespace

TEST_CASE("the transposed solve, for unknowns of orders 0 to 4") {
  check_transpose(bvp::Problem({.unknowns = {{"a"}, {"b"}, {"c"}, {"d"}}, .domain = {0, 1}})
                      .equations([](auto u) {
                        return std::tuple{u[3].xxxx() == 81 * u[0], u[0].xx() == 900 * u[1] + sin(u[3]),
                                          u[1] == u[2].x() / 3, u[2].x() == 200 * u[2] + u[0]};
                      })
                      .left([](auto u) {
                        return std::tuple{u[0] == 1, u[3] == 1, u[3].x() == 3};
                      })
                      .right([](auto u) {
                        return std::tuple{u[0] == 2, u[2] == 1, u[3] == 2, u[3].xx() == 9};
                      }));
}

TEST_CASE("the transposed solve, on a periodic domain") {
  check_transpose(
      bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}, .periodic = true}).equations([](auto x, auto u) {
        return u.xxx() + u.xx() - exp(u) == x + u.x()(1);
      }));
}

TEST_CASE("the transposed solve, with scalars, integrals and conditions that are not separated") {
  check_transpose(bvp::Problem({.unknowns = {{"u"}}, .scalars = {{"s"}}, .domain = {0, 1}})
                      .equations([](auto u) {
                        return u[0].xx() == u.scalar(0) + u[0](0.5) * u[0] + 3 * integral(u[0] * u[0]);
                      })
                      .conditions([](auto u) {
                        return std::tuple{u[0](0) + u[0].x()(1) == 2, integral(u[0]) == u.scalar(0),
                                          u[0].xx()(0.25) + u[0](0.75) == 1};
                      }));
}

TEST_CASE("the transposed solve, across an interface") {
  check_transpose(
      bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
          .equations([](auto u) { return u.xx() == u * u * u; })
          .left([](auto u) { return u; })
          .right([](auto u) { return u == 2.5; })
          .interface(0.5, [](auto u) {
            return std::tuple{after(u) == 3 * before(u), after(u.x()) == 2 * before(u.x()) + before(u)};
          }));
}
