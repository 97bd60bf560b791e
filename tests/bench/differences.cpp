#include "differences.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include <dynacol/lib/detail/buffer.hpp>
#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::bench {
namespace {

using Rate = decltype(Differences::rate);

/// u_t + flux(u)_x = diffusivity u_xx + source(u), with ends that keep their values.
template <int n, class Flux, class Source>
Rate conservation_law(int points, double h, double diffusivity, Flux flux, Source source) {
  return [=, fluxes = std::vector<double>(static_cast<std::size_t>(points) * n)](double, const double* u,
                                                                                 double* rate) mutable {
    for (int p = 0; p < points; ++p) flux(u + n * p, &fluxes[n * p]);
    const double convect = 0.5 / h;
    const double diffuse = diffusivity / (h * h);
    for (int i = n; i < n * (points - 1); ++i) {
      rate[i] = convect * (fluxes[i - n] - fluxes[i + n]) + diffuse * (u[i - n] - 2 * u[i] + u[i + n]) +
                source(u[i]);
    }
    std::fill_n(rate, n, 0);
    std::fill_n(rate + n * (points - 1), n, 0);
  };
}

Rate burgers(int points, double h, double nu) {
  return conservation_law<1>(
      points, h, nu, [](const double* u, double* f) { *f = *u * *u / 2; }, [](double) { return 0; });
}

Rate thermal_wave(int points, double h) {
  return conservation_law<1>(
      points, h, 1, [](const double*, double* f) { *f = 0; }, [](double u) { return 8 * u * u * (1 - u); });
}

/// Moves one unknown's end values with the exact solution, whose rate comes from a central difference.
Rate with_exact_ends(const Rate& inner, const std::shared_ptr<const detail::Model>& model, int points) {
  const auto scratch = std::make_shared<detail::Buffer>();
  return [=](double t, const double* u, double* rate) {
    inner(t, u, rate);
    constexpr double dt = 1e-5;
    const Range ends = model->domain;
    const std::array<double, detail::batch_multiple> x = {ends.from, ends.from, ends.to, ends.to};
    const std::array times = {t - dt, t + dt, t - dt, t + dt, t, t, t, t};
    std::array<double, detail::batch_multiple> values{};
    double* const output = values.data();
    model->exact->evaluate({.count = detail::batch_multiple,
                            .x = x.data(),
                            .t = times.data(),
                            .outputs = &output,
                            .scratch = scratch->fit(model->exact->shape().scratch)});
    rate[0] = (values[1] - values[0]) / (2 * dt);
    rate[points - 1] = (values[3] - values[2]) / (2 * dt);
  };
}

Rate shock_tube(int points, double h) {
  constexpr problems::Tube tube;
  const auto flux = [=](const double* u, double* f) {
    const double velocity = u[1] / u[0];
    const double pressure = (tube.gamma - 1) * (u[2] - u[1] * velocity / 2);
    f[0] = u[1];
    f[1] = u[1] * velocity + pressure;
    f[2] = (u[2] + pressure) * velocity;
  };
  return conservation_law<3>(points, h, tube.viscosity, flux, [](double) { return 0; });
}

/// Its conditions on derivatives give values at points beyond the ends.
Rate catalytic_surface(int points, double h) {
  return [=](double, const double* all, double* rates) {
    constexpr double peclet = 100;
    constexpr std::array feed = {1.04, 0.96};
    constexpr std::array desorption = {1.5, 1.2};
    std::array<double, 4> ghost = {all[4], all[5], all[6], all[7]};
    for (int i = 0; i < 2; ++i) ghost[i] -= 2 * h * peclet * (all[i] - feed[i]);
    const double convect = 0.5 / h;
    const double diffuse = 1 / (peclet * h * h);
    for (int p = 0; p < points; ++p) {
      const double* u = all + 4 * p;
      const double* left = p == 0 ? ghost.data() : u - 4;
      const double* right = p == points - 1 ? u - 4 : u + 4;
      double* rate = rates + 4 * p;
      for (int i = 0; i < 4; ++i) rate[i] = diffuse * (left[i] - 2 * u[i] + right[i]);
      const double vacant = 1 - u[2] - u[3];
      const double reaction = 1000 * u[2] * u[3] * vacant * vacant;
      for (int i = 0; i < 2; ++i) {
        const double uptake = 30 * u[i] * vacant - desorption[i] * u[2 + i];
        rate[i] += convect * (left[i] - right[i]) - uptake;
        rate[2 + i] += uptake - reaction;
      }
    }
  };
}

Rate rate_of(const std::string& name, int points, double h) {
  if (name == "burgers-step") return burgers(points, h, 0.02);
  if (name == "burgers-sine") return burgers(points, h, 0.01);
  if (name == "burgers-front" || name == "burgers-merge") return burgers(points, h, 1e-3);
  if (name == "thermal-wave") return thermal_wave(points, h);
  if (name == "catalytic-surface") return catalytic_surface(points, h);
  if (name == "shock-tube") return shock_tube(points, h);
  throw std::logic_error("no finite differences are written for " + name);
}

}  // namespace

Differences::Differences(const problems::Case& chosen, int intervals) : time(chosen.time), x(intervals + 1) {
  const auto model = chosen.problem.model();
  unknowns = model->size();
  for (int p = 0; p <= intervals; ++p)
    x[p] = std::lerp(model->domain.from, model->domain.to, 1.0 * p / intervals);
  const auto values = detail::evaluate(*model->start, x, time.from).outputs;
  for (int p = 0; p <= intervals; ++p) {
    for (const auto& unknown : values) start.push_back(unknown[p]);
  }
  rate = rate_of(chosen.name, intervals + 1, x[1] - x[0]);
  if (chosen.name == "burgers-step" || chosen.name == "thermal-wave")
    rate = with_exact_ends(rate, model, intervals + 1);
}

}  // namespace dynacol::bench
