// The switches of compiled functions, their crossings, and integrals across them.

#include <cmath>
#include <functional>
#include <numbers>

#include <catch2/catch.hpp>

#include <dynacol/model/detail/line_inputs.hpp>
#include <dynacol/pde/solve.hpp>

using namespace dynacol;
using F = Formula;
using Law = std::function<F(F)>;
using std::numbers::pi;

namespace {

/// The heat equation with a source that depends on u.
pde::Problem with_law(const Law& law) {
  return pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}, .periodic = true})
      .equations([=](F u) { return u.t() == u.xx() + law(u); })
      .initial([](F) { return 0; });
}

/// Where the switches of a model's equations are crossed as u runs from 0 to 1.
std::vector<double> crossings_of(const detail::Model& model) {
  detail::LineInputs inputs;
  const auto sample = [&](const detail::Function& function, auto points, auto& outputs) {
    inputs.fit(function, points.size());
    std::ranges::transform(points, inputs.input(0), &detail::LinePoint::place);
    inputs.evaluate(outputs);
  };
  const std::vector<Range> line = {{0, 1}};
  std::vector<double> places;
  for (const auto& crossing : find_crossings(*model.equations->switches(), line, sample))
    places.push_back(crossing.place);
  return places;
}

std::vector<double> crossings_of(const Law& law) { return crossings_of(*with_law(law).model({0, 1})); }

auto places(const std::vector<double>& wanted) { return Catch::Approx(wanted).epsilon(0).margin(1e-11); }

/// The integral over [0, 1] of a law of u = x, as `stop_when` reads it.
double integral_of(const Law& law) {
  const auto problem = pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                           .equations([](F u) { return u.t() == u.xx(); })
                           .left([](F u) { return u == 0; })
                           .right([](F u) { return u == 1; })
                           .initial([](F x) { return x; });
  const auto model = pde::Problem(problem).stop_when([=](F u) { return integral(law(u)) > 0; }).model({0, 1});
  const detail::Instant instant{0, pde::solve(problem, {0, 1}).at(0)};
  return evaluate(*model->stop_when, std::vector{0.0}, *model, instant).outputs[0][0];
}

}  // namespace

TEST_CASE("smooth laws with no peak have no switches") {
  for (const Law& law : std::vector<Law>{[](F u) { return u * (1 - u); }, [](F u) { return exp(-20 / u); },
                                         [](F u) { return u / (0.1 + u) + sqrt(u) + sin(u); }})
    CHECK(with_law(law).model({0, 1})->equations->switches() == nullptr);
}

TEST_CASE("a pair of crossings is found however close they lie") {
  for (const double w : {1e-1, 1e-4, 1e-9}) {
    const std::vector pair = {0.37 - w, 0.37 + w};
    CHECK_THAT(crossings_of([=](F u) { return where((u - 0.37) * (u - 0.37) < w * w, 1, 0); }), places(pair));
    CHECK_THAT(crossings_of([=](F u) { return where(abs(u - 0.37) < w, 1, 0); }),
               places({0.37 - w, 0.37, 0.37 + w}));
  }
  CHECK(crossings_of([](F u) { return where(sin(200 * pi * u) > 0.9999, 1, 0); }).size() == 200);
  CHECK_THAT(crossings_of([](F u) {
               return Table({-1, 0.2, 0.3, 0.4, 2}, {0, 0, 1, 0, 0})(u);
             }),
             places({0.2, 0.3, 0.4}));
  CHECK(crossings_of([](F u) { return max((u + 1) - u, 1); }).empty());
}

TEST_CASE("switches follow the parameters") {
  const auto level = parameter("level", 0.25);
  const auto problem = with_law([=](F u) { return max(u, level); });
  CHECK_THAT(crossings_of(*problem.model({0, 1})), places({0.25}));
  CHECK_THAT(crossings_of(*problem.with({{"level", 0.5}}).model({0, 1})), places({0.5}));
}

TEST_CASE("integrals honour jumps, kinks and narrow peaks") {
  const double c = 0.37;
  const auto near = [](double value) { return Approx(value).epsilon(1e-9); };
  CHECK(integral_of([=](F u) { return where(u < c, u, 0); }) == near(c * c / 2));
  CHECK(integral_of([=](F u) { return sqrt(max(u - c, 0)); }) == near(std::pow(1 - c, 1.5) / 1.5));
  for (const double w : {1e-2, 1e-5}) {
    const auto of = [=](const Law& shape) {
      return integral_of([=](F u) { return shape((u - c) / w) / w; });
    };
    CHECK(of([](F a) { return exp(-a * a); }) == near(std::sqrt(pi)));
    CHECK(of([](F a) { return 1 / pow(cosh(a), 2); }) == near(2));
    CHECK(of([](F a) { return max(0, 1 - abs(a)); }) == near(1));
    CHECK(of([](F a) { return 1 / (1 + exp(a)) - 1 / (1 + exp(a + 1)); }) == near(1));
    CHECK(of([](F a) { return 1 / (1 + a * a); }) == near(std::atan(c / w) + std::atan((1 - c) / w)));
  }
}
