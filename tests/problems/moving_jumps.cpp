// Jumps whose places move or depend on the solution, against closed forms and conservation.

#include <cmath>
#include <numbers>

#include <catch2/catch.hpp>

#include <dynacol/bvp/follow.hpp>
#include <dynacol/bvp/solve.hpp>
#include <dynacol/pde/solve.hpp>
#include <dynacol/pde/storage.hpp>
#include <dynacol/problems/file.hpp>

#include "rod_file.hpp"
#include "support/scratch.hpp"

using namespace dynacol;
using Catch::Contains;
using problems::File;
using std::numbers::pi;
using test::rod_file;
using test::solved_quietly;

namespace {

/// The length over which the first unknown is positive, for a profile with few roots.
double positive_length(const Profile& profile) {
  double length = 0;
  const auto& mesh = profile.mesh();
  for (std::size_t i = 1; i < mesh.size(); ++i)
    length += profile.value(0, (mesh[i - 1] + mesh[i]) / 2) > 0 ? mesh[i] - mesh[i - 1] : 0;
  return length;
}

// A melting front at x = 0.2 + t / 2, with a latent heat of 2 and a solid that is 1 below melting far away.
const std::string melting = R"toml(
equations = ['dt(u + if(u > 0, 2, 0)) = u_xx']
left = ['u = wave']
right = ['u = wave']
initial = { u = 'wave' }
definitions = { wave = 'if(x < 0.2 + t/2, 3, 1)*(exp(-(x - 0.2 - t/2)/2) - 1)' }
)toml";

double melting_wave(double x, double t) {
  const double z = x - 0.2 - t / 2;
  return (z < 0 ? 3 : 1) * std::expm1(-z / 2);
}

}  // namespace

TEST_CASE("a melting front takes few steps, and its rate, slope and mesh are those in x") {
  const auto solution = solved_quietly(rod_file(melting), {.tolerance = 1e-8});
  CHECK(solution.statistics.steps < 150);
  for (const double x : {0.1, 0.44, 0.46, 0.9}) {
    const double slope = -(melting_wave(x, 0.5) + (x < 0.45 ? 3 : 1)) / 2;
    CHECK(solution(x, 0.5)[0] == Approx(melting_wave(x, 0.5)).margin(1e-7));
    CHECK(solution(x, 0.5, 1)[0] == Approx(slope).margin(1e-6));
    CHECK(solution.rate(0.5).value(0, x) == Approx(-slope / 2).margin(1e-5));
  }
  const pde::Step last = solution.steps().back();
  const auto front = std::ranges::lower_bound(last.mesh, 0.7 - 1e-6);
  CHECK(*front == Approx(0.7).margin(1e-7));
  CHECK(last.velocity[front - last.mesh.begin()] == Approx(0.5).margin(1e-5));
  CHECK(solution.at(1).scalars().empty());
  CHECK(solution.scales(1).size() == 1);
}

TEST_CASE("a run with a front stops where it is told to") {
  const auto solution = solved_quietly(rod_file("stop_when = 'u(0.5) > 0'\n" + melting));
  CHECK(solution.status == Status::stopped);
  CHECK(solution.time().to == Approx(0.6).margin(1e-5));
}

TEST_CASE("a run with a front is saved, and resumed from a file") {
  const test::Scratch folder;
  const File file = rod_file(melting);
  const auto half = pde::solve(file.pde(), {0, 0.5});
  pde::save(half.checkpoint(), folder / "half");
  const auto whole = solved_quietly(file, {.resume = pde::load_checkpoint(folder / "half", file.pde())});
  pde::save(whole, folder / "whole.json");
  const auto loaded = pde::load(folder / "whole.json");
  for (const double t : {0.3, 0.8}) {
    CHECK(whole(0.4, t)[0] == Approx(melting_wave(0.4, t)).margin(1e-5));
    CHECK(loaded(0.4, t) == whole(0.4, t));
  }
}

TEST_CASE("solutions and checkpoints of format 2 open") {
  const std::string folder = DYNACOL_SOURCE_DIR "/tests/data/";
  CHECK(pde::load(folder + "pde-2.json")(0.4, 0.5)[0] == Approx(melting_wave(0.4, 0.5)).margin(1e-5));
  const File file = rod_file(melting);
  const auto resumed = solved_quietly(
      file, {.times = {1}, .resume = pde::load_checkpoint(folder + "checkpoint-2.bin", file.pde())});
  CHECK(resumed(0.4, 1)[0] == Approx(melting_wave(0.4, 1)).margin(1e-5));
}

TEST_CASE("heat is conserved as fronts begin, pass a wall, meet and leave") {
  const std::string laws =
      GENERATE(as<std::string>(), "k = '1'", "k = 'if(u > 0, 0.3, 2)'", "k = 'if(x < 0.3, 1, 0.4)'");
  CAPTURE(laws);
  // The ends let in 4 units of heat in all, of which 1.5 melt the rod.
  const auto solution = solved_quietly(rod_file(R"toml(
equations = ['dt(u + if(u > 0, 1.5, 0)) = dx(k*u_x)']
left = ['-k*u_x = 3']
right = ['k*u_x = 1']
initial = { u = '-0.5' }
[definitions]
)toml" + laws));
  for (const double t : {0.2, 0.4, 1.0}) {
    const Profile profile = solution.at(t);
    CHECK(profile.integral(0) + 1.5 * positive_length(profile) == Approx(4 * t - 0.5).margin(2e-5));
  }
  CHECK(positive_length(solution.at(1)) == Approx(1));
}

TEST_CASE("on a ring, what a jumping conductivity carries is conserved") {
  const std::string start = GENERATE("sin(2*pi*x) + 0.3", "if(0.2 < x < 0.85, 1, -1)");
  CAPTURE(start);
  const auto solution =
      solved_quietly(rod_file("periodic = true\nequations = ['u_t + u_x = dx(if(u > 0, 0.002, 0.01)*u_x)']\n"
                              "initial = { u = '" +
                              start + "' }\n"));
  CHECK(solution.at(1).integral(0) == Approx(0.3).margin(1e-5));
}

TEST_CASE("ice and water that meet at a jump keep their heat") {
  const auto solution = solved_quietly(rod_file(R"toml(
equations = ['dt(u + if(u > 0, 1, 0)) = 3*u_xx']
left = ['u_x = 0']
right = ['u_x = 0']
initial = { u = 'if(x < 0.5, 0.6, -0.2)' }
)toml"));
  CHECK(positive_length(solution.at(1)) == Approx(0.7).margin(2e-5));
}

TEST_CASE("a solid that rests at its melting point is reported as solid") {
  const auto solution = solved_quietly(rod_file(R"toml(
equations = ['dt(u + if(u > 273.15, 2, 0)) = u_xx']
left = ['u_x = -1']
right = ['u_x = 0']
initial = { u = '273.15' }
)toml"));
  for (const double t : {0.0, 0.01, 0.3, 1.0}) {
    for (int i = 50; i <= 100; ++i) CHECK_FALSE(solution(i / 100.0, t)[0] > 273.15);
  }
}

TEST_CASE("a second unknown has its flux continuous at the front of the first") {
  // The first unknown is a plane wave, and the second has a flux of 1 everywhere.
  const auto solution = solved_quietly(File::parse(R"toml(
unknowns = ['T', 'c']
domain = [0, 1]
time = [0, 1]
equations = ['T_t = T_xx + 0.5', 'dx(D*c_x) = 0']
left = ['T_x = -1', 'c = 0']
right = ['T_x = -1', 'D*c_x = 1']
initial = { T = '0.2 - x' }
definitions = { D = 'if(T > 0, 4, 1)' }
)toml"));
  CHECK(solution["c"](1, 1) == Approx(0.7 / 4 + 0.3).margin(1e-5));
}

TEST_CASE("a sphere melts from outside, with the heat that its surface lets in") {
  const auto solution = solved_quietly(File::parse(R"toml(
unknowns = ['u']
scalars = ['heat']
domain = [0, 1]
time = [0, 1]
equations = ['x^2*dt(H) = dx(x^2*u_x)']
left = ['u_x = 0']
right = ['u_x = 1']
conditions = ['heat = 3*integral(x^2*H)']
initial = { u = '-0.2' }
definitions = { H = 'u + if(u > 0, 1, 0)' }
)toml"));
  for (const double t : {0.2, 1.0}) CHECK(solution["heat"](0, t) == Approx(3 * t - 0.2).margin(3e-5));
}

TEST_CASE("what stands under dt() is kept when its law changes at once, at a time or at a value") {
  const std::string test = GENERATE("t > 0.5", "s > 0.25");
  CAPTURE(test);
  const auto solution = solved_quietly(
      rod_file("scalars = ['s']\nequations = ['dt(if(" + test + R"toml(, u + u^3, u)) = 0.1*u_xx']
left = ['u_x = 0']
right = ['u_x = 0']
conditions = ['s_t = 2*t']
initial = { u = '2', s = '0' }
)toml"));
  CHECK(solution(0.3, 0.4)[0] == Approx(2));
  CHECK(solution(0.3, 1)[0] == Approx(1).margin(3e-5));
}

TEST_CASE("a lambda's jump under dx() is followed too") {
  const auto problem = bvp::Problem({.unknowns = {{"T"}}, .domain = {0, 1}})
                           .equations([](auto u) { return dx(where(u > 0, 0.5, 2.0) * u.x()); })
                           .left([](auto u) { return u == 4; })
                           .right([](auto u) { return u == -1; });
  const auto solution = bvp::solve(problem);
  REQUIRE(solution.ok());
  CHECK(solution["T"](0.25) == Approx(2).margin(1e-9));
  CHECK(solution["T"](0.75) == Approx(-0.5).margin(1e-9));
}

TEST_CASE("a jump that is never passed changes nothing, even where no front could follow it") {
  const auto solution = solved_quietly(rod_file(R"toml(
equations = ['u_t = dx(if(u_x > 10, 5, 0.1)*u_x)']
left = ['u = 0']
right = ['u = 0']
initial = { u = 'sin(pi*x)' }
)toml"));
  CHECK(solution(0.5, 1)[0] == Approx(std::exp(-0.1 * pi * pi)).margin(1e-5));
}

TEST_CASE("a jump that no front can follow is warned of, with the reason") {
  const auto [equation, reason] = GENERATE(table<std::string, std::string>({
      {"dt(u + if(u > 0.5, 1, 0)) = 0.1*u_xx + 2", "mushy"},
      {"u_t = dx(if(u_x > 1, 2, 1)*u_x) + 9", "reads a derivative"},
  }));
  const File file = rod_file("equations = ['" + equation +
                             "']\nleft = ['u = 0']\nright = ['u = 0']\ninitial = { u = '0' }\n");
  const auto solution = pde::solve(file.pde(), file.time(), {.max_steps = 2000});
  REQUIRE_FALSE(solution.warnings.empty());
  CHECK_THAT(solution.warnings.back(), Contains("in doubt") && Contains(reason));
  CHECK(solution.error_estimate == 1);
}

TEST_CASE("a steady jump that no front can follow is refused, and a branch through one is warned of") {
  const auto wall = [](const std::string& test) {
    return File::parse("unknowns = ['u']\ndomain = [0, 1]\nequations = ['dx(if(" + test +
                       ", 2, 1)*u_x) = -a']\nleft = ['u = 0']\nright = ['u = 0']\nparameters = { a = 8 }\n")
        .bvp();
  };
  const auto solution = bvp::solve(wall("u_x > 1"));
  CHECK_FALSE(solution.ok());
  CHECK_THAT(solution.message, Contains("jump under dx()"));
  const auto branch = bvp::follow(wall("u > 0.5"), "a", {1, 8});
  REQUIRE_FALSE(branch.warnings.empty());
  CHECK_THAT(branch.warnings.back(), Contains("in doubt"));
}
