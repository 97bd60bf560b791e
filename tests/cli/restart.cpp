#include <sstream>

#include <dynacol/lib/detail/document.hpp>

#include "support/rod.hpp"
#include "support/shell.hpp"

namespace {

using namespace dynacol;
using Catch::Contains;
using detail::Field;
using std::numbers::pi;
using test::checked_times;
using test::rod;
using Numbers = std::vector<double>;

using Shell = test::StoredShell;

}  // namespace

TEST_CASE("a resumed run goes on to a later end, and lacks no row") {
  const Shell shell;
  REQUIRE(shell("dynacol solve rod.toml --checkpoint state").status == 0);
  const std::string resume = "dynacol solve rod.toml --resume state --x 0.4 --csv - ";
  CHECK(checked_times(shell(resume).out).size() == 11);
  auto ran = shell(resume + "--set end=2 --t 0,2,0.3");
  CHECK(checked_times(ran.out) == Numbers{0, 2, 0.3});
  CHECK(ran.err.empty());
  CHECK(checked_times(shell(resume + "--set end=2").out).at(1) == 0.2);
  CHECK_THAT(shell(resume + "--set end=2 --tol 1e-8").err, Contains("warning") && Contains("tolerance"));

  REQUIRE(shell("dynacol solve rod.toml --t 0.25,1 --checkpoint state").status == 0);
  ran = shell(resume + "--set end=2 --t 0.01,0.25,0.5,1,2");
  CHECK(checked_times(ran.out) == Numbers{0.01, 0.25, 0.5, 1, 2});
  CHECK_THAT(ran.err, Contains("was done again"));
  CHECK(checked_times(shell(resume + "--set end=2.5").out) ==
        Numbers{0.25, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5});
}

TEST_CASE("a run that a signal ends leaves a checkpoint that goes on") {
  const Shell shell;
  const std::string signal = GENERATE("KILL", "TERM", "INT");
  // A shell's background job ignores SIGINT unless the program catches it, as this one does.
  const auto ran = shell(
      "dynacol solve forced.toml --checkpoint state --summary first.json & "
      "while [ ! -f state ] && kill -0 $!; do sleep 0.01; done; kill -" +
      signal + " $!; wait $!");
  double reached = 1;
  if (signal != "KILL") {
    CHECK(ran.status == 1);
    CHECK_THAT(ran.err, Contains("--resume state"));
    reached = Field::from_json(shell.read("first.json"), "summary", nullptr)["t_reached"].number();
  }
  const double end = std::ceil(reached) + 1;
  const auto resumed =
      shell("dynacol solve forced.toml --resume state --checkpoint state --x 0.5 --csv - --set end=" +
            std::to_string(end));
  REQUIRE(resumed.status == 0);
  const auto columns = detail::parse_table(resumed.out, "csv").columns;
  CHECK(columns.at(0).back() == end);
  CHECK(columns.at(2).back() == Approx(std::sin(10 * end)).margin(5e-5));
}

TEST_CASE("a checkpoint that cannot be used is refused with the reason, and nothing is overwritten") {
  const Shell shell;
  const std::string state = shell.read("checkpoint-1.bin");
  shell.write("short", state.substr(0, state.size() / 2));
  const auto [flags, reason] = GENERATE(table<std::string, std::string>({
      {"rod.toml --resume short", "damaged"},
      {"rod.toml --resume pde-1.json", "not a dynacol checkpoint"},
      {"rod.toml --resume nothing", "No such file"},
      {"rod.toml --resume checkpoint-1.bin --set D=0.2 --checkpoint checkpoint-1.bin", "its equations"},
      {"forced.toml --resume checkpoint-1.bin", "another problem"},
      {"rod.toml --resume checkpoint-1.bin --set end=0.5", "went from t = 0 to 1"},
      {"rod.toml --resume checkpoint-1.bin --csv checkpoint-1.bin", "is the input file"},
      {"rod.toml --checkpoint rod.toml", "is the input file"},
      {"rod.toml --checkpoint nowhere/state", "no folder"},
      {"rod.toml --checkpoint state --verify", "--verify"},
      {"wall.toml --checkpoint state", "--save and --guess"},
      {"wall.toml --guess pde-1.json", "time-dependent"},
  }));
  const auto ran = shell("dynacol solve " + flags);
  CHECK(ran.status == 2);
  CHECK_THAT(ran.err, Contains(reason));
  CHECK(shell.read("checkpoint-1.bin") == state);
}

TEST_CASE("a saved solution serves as a guess, and picks its branch") {
  const Shell shell;
  const std::string bratu =
      "unknowns = 'u'\ndomain = [0, 1]\nequations = 'u_xx + exp(u) = 0'\nleft = 'u = 0'\nright = 'u = 0'\n";
  shell.write("lower.toml", bratu);
  shell.write("upper.toml", bratu + "guess = {u = '4*sin(pi*x)'}\n");
  REQUIRE(shell("dynacol solve upper.toml --save upper.json").status == 0);
  const auto ran = shell("dynacol solve lower.toml --guess upper.json --x 0.5 --csv -");
  // 2 log cosh(c/4), at the larger root of c = sqrt(2) cosh(c/4).
  CHECK(detail::parse_table(ran.out, "csv").columns.at(1).at(0) == Approx(4.0914672462).margin(1e-5));
}

TEST_CASE("scipy's BSpline takes saved solutions, as the manual shows") {
  const Shell shell;
  const std::string page = detail::read_file(DYNACOL_SOURCE_DIR "/docs/long-runs.md");
  const std::size_t first = page.find('\n', page.find("```python"));
  shell.write("read.py", page.substr(first, page.find("```", first) - first) +
                             "u = json.load(open('wall.json'))['value']['u']\n"
                             "print(*BSpline(u['knots'], u['coefficients'], u['degree'])([0.499, 0.501]))\n");
  REQUIRE(
      shell("dynacol solve rod.toml --t 0.5,1 --save rod.json && dynacol solve wall.toml --save wall.json")
          .status == 0);
  // Debian's scipy is for its own Python, which need not be the first on the path.
  const auto ran = shell("python3 read.py || /usr/bin/python3 read.py");
  INFO(ran.err);
  REQUIRE(ran.status == 0);
  Numbers expected;
  for (const double t : {0.5, 1.0})
    expected.insert(expected.end(), {t, rod(0.25, t), pi * rod(0.25, t), 2 / pi * rod(0.5, t)});
  expected.insert(expected.end(), {0.998, 2.002});
  std::istringstream printed(ran.out);
  Numbers got;
  for (double value = 0; printed >> value;) got.push_back(value);
  CHECK_THAT(got, Catch::Approx(expected).margin(5e-5));
}
