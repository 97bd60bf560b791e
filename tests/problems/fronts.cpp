#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>

#include <dynacol/problems/catalogue.hpp>
#include <dynacol/problems/detail/tube.hpp>

#include "support/measure.hpp"

using namespace dynacol;
using namespace dynacol::problems;

namespace {

pde::Solution solved(const Case& chosen) { return test::solved(chosen.problem, chosen.time); }

/// The most that the density rises from left to right. The viscous solution's own rise, which the start
/// leaves behind the shock, is 3e-5 at most; any more is a ripple.
double ripples(const Profile& profile) {
  double rise = 0;
  const auto points = detail::resolving_points(profile);
  double lowest = profile.value(0, points[0]);
  for (const double x : points) {
    lowest = std::min(lowest, profile.value(0, x));
    rise = std::max(rise, profile.value(0, x) - lowest);
  }
  return rise;
}

void check_sod(const pde::Solution& solution) {
  for (const double t : {0.15, 0.3, 0.45, 0.6}) {
    CAPTURE(t);
    const Profile profile = solution.at(t);
    CHECK(ripples(profile) < 1e-4);
    CHECK(profile.integral(0) == Approx(5 * 1.125).margin(1e-5).epsilon(0));
    CHECK(profile.integral(2) == Approx(5 * 2.75).margin(1e-5).epsilon(0));
  }
}

}  // namespace

TEST_CASE("Burgers' step wave takes few steps") {
  const auto solution = solved(burgers_step());
  CHECK(test::true_error(solution, 20) < 1e-5);
  CHECK(solution.statistics.steps <= 60);
}

TEST_CASE("one front takes few steps, however thin") {
  const double nu = GENERATE(1e-3, 1e-4, 1e-6);
  CAPTURE(nu);
  const auto solution = solved(burgers_front(nu));
  CHECK(test::true_error(solution, 20) < 1e-4);
  CHECK(solution.statistics.steps <= 40);
}

TEST_CASE("the catalogue's other exact solutions are met") {
  for (const Case& chosen : {burgers_sine(), burgers_merge(), thermal_wave()}) {
    CAPTURE(chosen.name);
    CHECK(test::true_error(solved(chosen)) < 1e-4);
  }
}

TEST_CASE("the shock tube agrees with another solver's") {
  const auto solution = solved(shock_tube());
  CHECK(solution.statistics.steps <= 400);
  std::ifstream reference(DYNACOL_SOURCE_DIR "/tests/data/shock-tube.txt");
  std::string heading;
  std::getline(reference, heading);
  const auto scales = solution.scales(0.6);
  double error = 0;
  int rows = 0;
  for (double t = 0, x = 0; reference >> t >> x; ++rows) {
    const auto u = solution(x, t);
    for (int i = 0; i < 3; ++i) {
      double value = 0;
      reference >> value;
      error = std::max(error, std::abs(u[i] - value) / (scales[i] + std::abs(value)));
    }
  }
  CHECK(rows > 100);
  CHECK(error < 1e-4);
  check_sod(solution);
}

TEST_CASE("the shock tube nears the Riemann solution as the viscosity falls", "[slow]") {
  double before = HUGE_VAL;
  for (const double viscosity : {1e-3, 5e-4, 1e-5}) {
    CAPTURE(viscosity);
    const Tube tube = {.viscosity = viscosity};
    const auto chosen = shock_tube(tube);
    // A tighter pass would raise the count of steps.
    const auto solution = pde::solve(chosen.problem, chosen.time, {.estimate = false});
    REQUIRE(solution.ok());
    CHECK(solution.statistics.steps <= 500);
    check_sod(solution);
    const double distance = detail::riemann_distance(tube, solution.at(0.6), 0.6).density;
    CHECK(distance < 0.8 * before);
    before = distance;
  }
}

TEST_CASE("the shock tube runs from the bare jump, with any states", "[slow]") {
  for (const Tube& tube :
       {Tube{.ramp = 0}, Tube{.left = {0.445, 0.698, 3.528}, .right = {0.5, 0, 0.571}, .ramp = 0},
        Tube{.left = {1, 1, 1}, .right = {1.5, -1, 2}, .ramp = 0}}) {
    CAPTURE(tube.left.density, tube.left.velocity);
    const auto profile = solved(shock_tube(tube)).at(0.6);
    CHECK(detail::riemann_distance(tube, profile, 0.6).density < 0.05);
    const auto shock = Riemann(tube.left, tube.right).waves().back();
    CHECK(detail::wave_position(tube, profile, 0.6, shock).value_or(0) ==
          Approx(0.6 * shock.first).margin(5e-3));
  }
}
