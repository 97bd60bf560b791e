#include <string>

#include <catch2/catch.hpp>

#include <dynacol/problems/detail/text.hpp>

#include "support/shell.hpp"

using Catch::Matchers::Contains;
using dynacol::test::Shell;

TEST_CASE("follow writes the branch, its folds and a picture") {
  const Shell shell;
  const auto ran = shell(
      "dynacol examples bratu > b.toml && dynacol follow b.toml --vary lambda=3:4 --columns "
      "'u(0.5),2*lambda' "
      "--csv b.csv --summary b.json --plot pictures");
  CAPTURE(ran.err);
  REQUIRE(ran.status == 0);
  CHECK_THAT(shell.read("b.csv"),
             Catch::Matchers::StartsWith("lambda,u(0.5),2*lambda,fold,error_estimate\n3,0.64014"));
  const auto fold = dynacol::detail::split(shell("grep ',1,[^,]*$' b.csv").out, ',');
  REQUIRE(fold.size() == 5);
  CHECK(std::stod(fold[0]) == Approx(3.513830719125).epsilon(1e-10));
  CHECK(std::stod(fold[1]) == Approx(1.186842168634).epsilon(1e-6));
  CHECK(std::stod(fold[2]) == Approx(2 * 3.513830719125).epsilon(1e-10));
  CHECK_THAT(shell.read("b.json"), Contains("3.513830719") && Contains("\"solved\""));
  CHECK(shell.read("pictures/branch.png").substr(1, 3) == "PNG");
}

TEST_CASE("follow refuses bad input, and gives up with status 1") {
  const Shell shell;
  shell("dynacol examples bratu > b.toml; dynacol examples heat > h.toml");
  const auto check = [&](const std::string& flags, int status, const std::string& words) {
    const auto ran = shell("dynacol follow " + flags);
    CHECK(ran.status == status);
    CHECK_THAT(ran.err, Contains(words));
  };
  check("b.toml --vary lambda=1", 2, "NAME=FROM:TO");
  check("b.toml --vary lamda=0:1", 2, "'lambda'");
  check("b.toml --vary lambda=0:1 --columns u", 2, "varies with x");
  check("b.toml --vary lambda=0:1 --csv b.toml", 2, "b.toml");
  check("h.toml --vary D=1:2", 2, "has a 'time'");
  check("b.toml --vary lambda=5:6 --plot pictures", 1, "no first point");
}
