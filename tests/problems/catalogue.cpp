#include <cmath>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/problems/catalogue.hpp>
#include <dynacol/problems/cole_hopf.hpp>

using namespace dynacol;
using namespace dynacol::problems;

namespace {

/// The largest residual of a case's exact solution in its equation, by differences, beside that of u_t.
double relative_residual(const Case& chosen, double h) {
  const auto model = chosen.problem.model();
  const auto u = [&](double x, double t) {
    return detail::evaluate(*model->exact, std::vector{x}, t).outputs[0][0];
  };
  double residual = 0;
  double rate = 0;
  for (int i = 1; i < 200; ++i) {
    const double x = std::lerp(model->domain.from, model->domain.to, i / 200.0);
    const double t = std::lerp(chosen.time.from, chosen.time.to, 0.05 + 0.3 * (i % 4));
    const std::vector jet = {u(x, t), (u(x + h, t) - u(x - h, t)) / (2 * h),
                             (u(x + h, t) - 2 * u(x, t) + u(x - h, t)) / (h * h)};
    const double u_t = (u(x, t + h) - u(x, t - h)) / (2 * h);
    std::vector<std::vector<double>> inputs;
    for (const auto& input : model->equations->shape().inputs)
      inputs.push_back({input.dt ? u_t : jet[input.dx]});
    const double here =
        std::abs(detail::evaluate(*model->equations, std::vector{x}, t, inputs).outputs[0][0]);
    if (std::isnan(here)) return here;
    residual = std::max(residual, here);
    rate = std::max(rate, std::abs(u_t));
    const double start = detail::evaluate(*model->start, std::vector{x}, chosen.time.from).outputs[0][0];
    if (std::abs(start - u(x, chosen.time.from)) > 1e-13) return 1;
  }
  return residual / rate;
}

/// The flux of mass, momentum and energy through a surface that moves at this speed.
std::vector<double> flux(Gas gas, double speed) {
  const double mass = gas.density * (gas.velocity - speed);
  const double energy = gas.pressure / 0.4 + gas.density * gas.velocity * gas.velocity / 2;
  return {mass, mass * gas.velocity + gas.pressure,
          energy * (gas.velocity - speed) + gas.pressure * gas.velocity};
}

}  // namespace

TEST_CASE("the catalogue's exact solutions satisfy their equations and initial values") {
  for (const Case& chosen : {burgers_step(), burgers_step(1e-3), burgers_sine(), burgers_sine(1e-3),
                             burgers_sine(2), burgers_front(), burgers_merge(), thermal_wave()}) {
    CAPTURE(chosen.problem.model()->title);
    CHECK(relative_residual(chosen, 1e-5) < 2e-4);
  }
}

TEST_CASE("Sod's tube has its published middle state") {
  const Riemann sod({1, 0, 1}, {0.125, 0, 0.1});
  CHECK(sod(0.5, 1).pressure == Approx(0.30313).margin(5e-6));
  CHECK(sod(0.5, 1).velocity == Approx(0.92745).margin(5e-6));
  CHECK(sod(0.5, 1).density == Approx(0.42632).margin(5e-6));
  CHECK(sod(1.5, 1).density == Approx(0.26557).margin(5e-6));
  CHECK(sod.waves()[2].first == Approx(1.75216).margin(5e-6));
}

TEST_CASE("every pattern of Riemann waves conserves mass, momentum and energy") {
  using States = std::pair<Gas, Gas>;
  for (const auto& states : {States{{1, 0, 1}, {0.125, 0, 0.1}}, States{{0.3, 0.2, 0.2}, {2, -0.1, 3}},
                             States{{1, -2, 0.4}, {1, 2, 0.4}}, States{{1, 1.5, 1}, {2, -1, 0.5}}}) {
    const Riemann exact(states.first, states.second);
    constexpr int cells = 100'000;
    constexpr double reach = 4;
    std::vector<double> gained(3);
    for (int i = 0; i < cells; ++i) {
      const double x = reach * (2 * (i + 0.5) / cells - 1);
      const Gas now = exact(x, 1);
      const Gas then = exact(x, 0);
      const auto energy = [](Gas gas) {
        return gas.pressure / 0.4 + gas.density * gas.velocity * gas.velocity / 2;
      };
      gained[0] += now.density - then.density;
      gained[1] += now.density * now.velocity - then.density * then.velocity;
      gained[2] += energy(now) - energy(then);
    }
    for (int i = 0; i < 3; ++i) {
      CHECK(gained[i] * 2 * reach / cells ==
            Approx(flux(states.first, 0)[i] - flux(states.second, 0)[i]).margin(1e-3));
    }
    for (const auto& wave : exact.waves()) {
      if (wave.kind == Riemann::Wave::Kind::rarefaction) continue;
      CHECK_THAT(flux(wave.left, wave.first), Catch::Approx(flux(wave.right, wave.first)).margin(1e-12));
    }
  }
}

TEST_CASE("the catalogue refuses what is not physical") {
  CHECK_THROWS_WITH(burgers_front(0), Catch::Contains("viscosity is 0"));
  CHECK_THROWS_WITH(cole_hopf_sine(0.5, 1, 0), Catch::Contains("viscosity is 0"));
  CHECK_THROWS_WITH(shock_tube({.left = {-1, 0, 1}}), Catch::Contains("left state has density -1"));
  CHECK_THROWS_WITH(shock_tube({.right = {1, 20, 1}}), Catch::Contains("vacuum"));
  CHECK_THROWS_WITH(shock_tube({.gamma = 1}), Catch::Contains("gamma is 1"));
}
