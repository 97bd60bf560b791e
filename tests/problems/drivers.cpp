#include <algorithm>
#include <cmath>
#include <filesystem>
#include <sstream>
#include <string>
#include <utility>

#include <catch2/catch.hpp>

#include <dynacol/pde/solve.hpp>
#include <dynacol/problems/catalogue.hpp>

#include "support/shell.hpp"

using Catch::Contains;
using dynacol::test::Shell;

namespace {

/// The number that follows some words in a report.
double after(const std::string& report, const std::string& words) {
  INFO(report);
  const auto found = report.find(words);
  REQUIRE(found != std::string::npos);
  return std::stod(report.substr(found + words.size()));
}

}  // namespace

TEST_CASE("burgers reports the true error of each wave, and writes a table") {
  const Shell shell;
  for (const std::string wave : {"step", "sine", "front", "merge"}) {
    const auto ran = shell("burgers --wave " + wave + " --csv u.csv");
    CHECK(ran.status == 0);
    CHECK(after(ran.out, "true error") < 1e-4);
    CHECK(after(ran.out, "true error") > 0);
    CHECK(shell.read("u.csv").starts_with("t,x,u\n"));
  }
  const auto piped = shell("burgers --end 2 --csv -");
  CHECK(piped.out.starts_with("t,x,u\n1,0,0.9"));
  CHECK(after(piped.err, "t =") == 2);
}

TEST_CASE("the drivers spell out the same problems as the catalogue") {
  using namespace dynacol::problems;
  const Shell shell;
  for (const auto& [line, chosen] :
       {std::pair{"burgers --wave step", burgers_step()},
        {"burgers --wave sine", burgers_sine()},
        {"burgers --wave front", burgers_front()},
        {"burgers --wave merge", burgers_merge()},
        {"shock-tube --nu 0.05 --ramp 0.5", shock_tube({.viscosity = 0.05, .ramp = 0.5})}}) {
    INFO(line);
    const auto solution = dynacol::pde::solve(chosen.problem, chosen.time);
    std::string table = shell(std::string(line) + " --csv -").out;
    std::ranges::replace(table, ',', ' ');
    std::istringstream rows(table.substr(table.find('\n')));
    double t = 0;
    double x = 0;
    double largest = 0;
    for (std::string rest; rows >> t >> x && std::getline(rows, rest);) {
      std::istringstream cells(rest);
      for (const double expected : solution(x, t)) {
        double cell = 0;
        cells >> cell;
        largest = std::max(largest, std::abs(cell - expected));
      }
    }
    CHECK(t == chosen.time.to);
    CHECK(x == solution.at(t).mesh().back());
    CHECK(largest < 1e-4);
  }
}

TEST_CASE("burgers runs Corless's method at the order asked for") {
  const Shell shell;
  const auto error = [&](const std::string& step) {
    return after(shell("burgers --nu 0.2 --end 2 --order 2 --start exact --tol 1e-8 --step " + step).out,
                 "true error");
  };
  CHECK(error("0.02") / error("0.01") == Approx(4).epsilon(0.1));
}

TEST_CASE("shock-tube finds Sod's waves, and without gnuplot keeps its pictures' scripts", "[slow]") {
  const Shell shell;
  const auto ran = shell(
      "PATH=${PATH%%:*}; shock-tube --viscosity 1e-4 --tol 1e-5 --plot pictures --format svg --csv sod.csv");
  CHECK(ran.status == 0);
  CHECK_THAT(ran.err, Contains("gnuplot"));
  CHECK(after(ran.out, "shock        x =") == Approx(0.6 * 1.75216).margin(2e-4));
  CHECK(after(ran.out, "contact      x =") == Approx(0.6 * 0.92745).margin(2e-3));
  CHECK(after(ran.out, "L1 distance") < 3e-3);
  CHECK(shell.read("sod.csv").starts_with("t,x,r,m,E,density,velocity,pressure\n0,-5,"));
  for (const std::string name : {"mesh.svg", "profiles.svg", "steps.svg", "animation.gif"}) {
    CHECK(std::filesystem::exists(shell / "pictures/" + name + ".gp"));
  }
}

TEST_CASE("the drivers name what is wrong with their flags") {
  const Shell shell;
  const auto refusal = [&](const std::string& line) {
    const auto ran = shell(line);
    CHECK(ran.status == 2);
    CHECK(ran.out.empty());
    return ran.err;
  };
  CHECK_THAT(refusal("burgers --viscosity -1"), Contains("viscosity is -1"));
  CHECK_THAT(refusal("burgers --tol 0"), Contains("tolerance is 0"));
  CHECK_THAT(refusal("burgers --tol 1e-6x"), Contains("--tol is '1e-6x'"));
  CHECK_THAT(refusal("burgers --end 0.5"), Contains("after the start, which is 1"));
  CHECK_THAT(refusal("burgers --wave square"), Contains("step, sine, front, merge"));
  CHECK_THAT(refusal("burgers --csv missing/u.csv"), Contains("missing/u.csv"));
  CHECK_THAT(refusal("shock-tube --left 1,0"), Contains("3 numbers"));
  CHECK_THAT(refusal("shock-tube --right 1,0,-1"), Contains("right state"));
  CHECK_THAT(refusal("shock-tube --viscosity 0"), Contains("viscosity is 0"));
  CHECK_THAT(refusal("shock-tube --ramp 2"), Contains("width is 2"));
  CHECK_THAT(shell("shock-tube --help").out, Contains("--left R,V,P"));
}
