// --quantity, --cross-check, dynacol adjoint and extrapolate --problem.

#include <cmath>
#include <numbers>
#include <string>

#include <catch2/catch.hpp>

#include <dynacol/lib/detail/document.hpp>

#include "support/shell.hpp"

using Catch::Matchers::Contains;
using dynacol::detail::Field;
using dynacol::test::Shell;
using std::numbers::pi;

namespace {

/// A folder with a rod that cools, and the first mode of a string.
struct Folder : Shell {
  Folder() {
    const std::string ends = "unknowns = 'u'\nleft = 'u = 0'\nright = 'u = 0'\n";
    write("rod.toml", ends +
                          "domain = [0, 1]\ntime = [0, 'T']\nequations = 'u_t = D*u_xx'\n"
                          "parameters = {D = 0.2, T = 1}\ninitial = {u = 'sin(pi*x)'}\n");
    write(
        "mode.toml",
        ends +
            "scalars = 'k'\ndomain = [0, 'L']\nequations = 'u_xx + k*u = 0'\nconditions = 'integral(u) = 1'\n"
            "parameters = {L = 2}\nguess = {u = 'x*(L - x)', k = 2}\n");
  }

  [[nodiscard]] Field summary(const std::string& line) const {
    const auto ran = (*this)(line + " --summary -");
    CAPTURE(line, ran.err);
    REQUIRE(ran.status == 0);
    return Field::from_json(ran.out, "summary", nullptr);
  }

  void refuses(const std::string& line, const std::string& words) const {
    const auto ran = (*this)(line);
    CAPTURE(line);
    CHECK(ran.status == 2);
    CHECK_THAT(ran.err, Contains(words));
  }
};

}  // namespace

TEST_CASE("solve --quantity corrects, and differentiates in the end time and in the quantity itself") {
  const Folder folder;
  const auto flux =
      folder
          .summary(
              "dynacol solve rod.toml --tol 1e-3 --t 0.5 --quantity 'D*u_x(0)' --plot pictures")["quantities"]
          .items()
          .at(0);
  const double truth = 0.2 * pi * std::exp(-0.2 * pi * pi);
  CHECK(flux["name"].text() == "D*u_x(0)");
  CHECK(std::abs(flux["corrected"].number() - truth) <= flux["bound"].number());
  CHECK(flux["bound"].number() < std::abs(flux["value"].number() - truth));
  CHECK(flux["sensitivities"]["D"].number() == Approx(truth * (5 - pi * pi)).epsilon(1e-5));
  CHECK(flux["sensitivities"]["T"].number() == Approx(-0.2 * pi * pi * truth).epsilon(1e-5));
  CHECK(folder("ls pictures/quantity-1.png*").status == 0);
}

TEST_CASE("solve --quantity holds the time fixed after stop_when") {
  const Folder folder;
  const auto summary = folder.summary(
      "(echo \"stop_when = 'u(0.5) < 0.5'\"; cat rod.toml) > p.toml; dynacol solve p.toml --quantity "
      "'u(0.5)'");
  const auto middle = summary["quantities"].items().at(0);
  CHECK(middle["corrected"].number() ==
        Approx(std::exp(-0.2 * pi * pi * summary["t_reached"].number())).epsilon(1e-9));
  CHECK(middle["sensitivities"]["T"].number() == 0);
}

TEST_CASE("an eigenvalue is corrected, differentiated, cross-checked and extrapolated") {
  const Folder folder;
  const auto summary = folder.summary("dynacol solve mode.toml --quantity k --cross-check");
  const auto k = summary["quantities"].items().at(0);
  CHECK(k["corrected"].number() == Approx(pi * pi / 4).epsilon(1e-12));
  CHECK(k["sensitivities"]["L"].number() == Approx(-pi * pi / 4).epsilon(1e-6));
  CHECK(summary["cross_check"]["difference"].number() < 1e-6);

  // Central differences, whose columns are in another order than the problem's.
  for (const int cells : {8, 12}) {
    const double angle = pi / cells;
    std::string table = "k,u,x\n";
    for (int i = 0; i <= cells; ++i) {
      table += std::to_string(cells * cells * (1 - std::cos(angle)) / 2) + "," +
               std::to_string(cells * std::tan(angle / 2) / 2 * std::sin(i * angle)) + "," +
               std::to_string(2.0 * i / cells) + "\n";
    }
    folder.write(std::to_string(cells) + ".csv", table);
  }
  const auto best = folder.summary("dynacol extrapolate 12.csv 8.csv --problem mode.toml");
  const double error = pi * pi / 4 - 72 * (1 - std::cos(pi / 12));
  CHECK(best["results"].items().at(1)["largest_error"].number() == Approx(error).epsilon(0.01));
  CHECK(best["finest_bound"].number() >= error);
  CHECK(best["finest_bound"].number() < 2 * error);
}

TEST_CASE("dynacol adjoint judges the table of a whole run") {
  const Folder folder;
  const auto found =
      folder
          .summary(
              "dynacol solve rod.toml --set D=0.21 --x 0:1:21 --t 0:1:11 --csv run.csv >/dev/null && "
              "dynacol adjoint rod.toml run.csv --quantity 'u(0.5)'")["quantities"]
          .items()
          .at(0);
  CHECK(found["value"].number() == Approx(std::exp(-0.21 * pi * pi)).epsilon(1e-4));
  CHECK(std::abs(found["corrected"].number() - std::exp(-0.2 * pi * pi)) <= found["bound"].number());
  CHECK(found["bound"].number() < 1e-6);
}

TEST_CASE("bad questions and tables are refused by name") {
  const Folder folder;
  folder.write("a.csv", "x,u,k\n0,0,2\n1,1,2\n2,0,2\n");
  folder.write("half.csv", "x,u,k\n0,0,2\n0.1,1,2\n0.2,0,2\n");
  folder.write("twice.csv", "x,u,k\n0,0,2\n1,1,2\n1,0,2\n");
  folder.write("late.csv", "t,x,u\n0.5,0,0\n0.5,1,0\n1,0,0\n1,1,0\n");
  folder.refuses("dynacol solve rod.toml --quantity u", "must be one number");
  folder.refuses("dynacol solve rod.toml --quantity 'u(7)'", "--quantity");
  folder.refuses("dynacol solve rod.toml --other-model rod.toml", "needs --quantity");
  folder.refuses("dynacol solve rod.toml --quantity 'u(1)' --other-model mode.toml", "both have a time");
  folder.refuses("dynacol adjoint rod.toml a.csv --quantity 'u(1)'", "it needs t");
  folder.refuses("dynacol adjoint rod.toml late.csv --quantity 'u(1)'", "the whole run");
  folder.refuses("dynacol adjoint mode.toml twice.csv --quantity k", "twice.csv:4");
  folder.refuses("dynacol extrapolate a.csv half.csv --problem mode.toml",
                 "half.csv has nodes from 0 to 0.2");
  folder.refuses("dynacol extrapolate a.csv --problem mode.toml", "two or three");
  folder.refuses("dynacol extrapolate a.csv a.csv --problem rod.toml", "steady");
  folder.refuses("dynacol extrapolate a.csv a.csv --norm l1", "need --problem");
  folder.refuses("dynacol extrapolate a.csv a.csv --problem mode.toml --csv mode.toml", "mode.toml");
}
