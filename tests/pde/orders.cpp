#include <algorithm>
#include <cmath>

#include <dynacol/lib/detail/mesh.hpp>

#include "support/closed_form.hpp"

using namespace dynacol;
using namespace dynacol::test;
using F = Formula;

namespace {

/// A nonlinear equation whose source makes `exact` its solution. It forgets its past at this rate.
pde::Problem forced(const Field& exact, double diffusion, double decay) {
  const auto apply = [=](F u) { return u.t() - diffusion * u.xx() + decay * u + u * u / 4; };
  return held_to(exact, {0, 1}).equations([=](F x, F t, F u) { return apply(u) == apply(exact(x, t)); });
}

F swell(F x, F t) { return cos(2 * x) * exp(sin(3 * t)); }
F wobbling_front(F x, F t) { return tanh((x - 0.3 - 0.4 * t) / 0.02) + 0.05 * sin(9 * t); }

/// The order at which the error at the end falls when the step is halved.
double order_in_time(const pde::Problem& problem, pde::Options options, int steps) {
  const auto error = [&](int count) {
    options.step = 1.0 / count;
    return true_error(solved(problem, {0, 1}, options), 1);
  };
  return std::log2(error(steps) / error(2 * steps));
}

}  // namespace

TEST_CASE("BDF has orders 1 to 5 on a still mesh") {
  const int order = GENERATE(1, 2, 3, 4, 5);
  const pde::Options options = {
      .tolerance = 1e-12, .move_mesh = false, .order = order, .start = pde::Start::exact};
  CHECK(order_in_time(forced(swell, 0.1, 0), options, 100) == Approx(order).margin(0.25));
}

TEST_CASE("BDF has orders 1 to 5 on a moving mesh") {
  const int order = GENERATE(1, 2, 3, 4, 5);
  CAPTURE(order);
  const auto problem = forced(wobbling_front, 1e-3, 30);
  pde::Options options = {.tolerance = 1e-12, .order = order, .start = pde::Start::exact};
  CHECK(order_in_time(problem, options, 120) == Approx(order).margin(0.25));

  options.step = 1.0 / 60;
  const auto moving = solved(problem, {0, 1}, options);
  const auto last = moving.steps().back();
  const auto at_front = std::ranges::lower_bound(last.mesh, 0.7) - last.mesh.begin();
  CHECK(last.velocity[at_front] == Approx(0.4).epsilon(0.05));
  options.move_mesh = false;
  CHECK(true_error(moving, 1) < true_error(solved(problem, {0, 1}, options), 1) / 3);
}

TEST_CASE("ESDIRK has order 4") {
  const Field wave = [](F x, F t) { return sin(x - t); };
  const auto problem =
      starting_from(wave, {0, 2 * M_PI}, true).equations([](F u) { return u.t() == u.xxx(); });
  const pde::Options options = {.tolerance = 1e-11, .method = pde::Method::esdirk, .move_mesh = false};
  CHECK(order_in_time(problem, options, 5) == Approx(4).margin(0.2));
}

TEST_CASE("the ramp starts a fixed step with errors near those of known past levels") {
  const int order = GENERATE(2, 3, 4);
  const auto problem = forced(swell, 1, 0);
  pde::Options options = {.tolerance = 1e-10, .move_mesh = false, .step = 0.02, .order = order};
  const auto ramped = solved(problem, {0, 1}, options);
  CHECK(ramped.steps().front().size == Approx(0.02 / 16));
  CHECK(ramped.steps().front().order == 1);
  CHECK(ramped.steps().back().size == Approx(0.02));
  CHECK(ramped.steps().back().order == order);
  options.start = pde::Start::exact;
  CHECK(true_error(ramped, 1) == Approx(true_error(solved(problem, {0, 1}, options), 1)).epsilon(0.05));
}

TEST_CASE("history through an interpolant has that interpolant's order in space") {
  const auto [history, order] = GENERATE(table<pde::History, int>(
      {{pde::History::linear, 2}, {pde::History::cubic, 4}, {pde::History::direct, 6}}));
  // Backward Euler is exact for it, so all the error is in space.
  const auto problem = forced([](F x, F t) { return sin(5 * x) * (1 + t); }, 0.1, 0);
  const auto error = [&, history = history](int intervals) {
    return error_of(problem, 1,
                    {.step = 0.1,
                     .order = 1,
                     .history = history,
                     .mesh = detail::even_mesh({0, 1}, intervals),
                     .collocation_points = 4});
  };
  CHECK(std::log2(error(12) / error(24)) == Approx(order).margin(0.3));
}

TEST_CASE("the error follows the tolerance, between steps as at their ends") {
  const double tolerance = GENERATE(1e-3, 1e-6, 1e-9);
  const auto method = GENERATE(pde::Method::bdf, pde::Method::esdirk);
  const auto solution =
      solved(forced(wobbling_front, 1e-3, 3), {0, 1}, {.tolerance = tolerance, .method = method});
  CHECK(true_error(solution, 41) < 20 * tolerance);
  CHECK(true_error(solution, 41) > tolerance / 100);
}
