#include <cmath>
#include <filesystem>
#include <numbers>
#include <string>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/lib/detail/document.hpp>
#include <dynacol/problems/detail/table.hpp>

#include "support/shell.hpp"

using Catch::Matchers::Contains;
using Catch::Matchers::StartsWith;
using dynacol::detail::Field;
using dynacol::detail::parse_table;
using dynacol::test::Shell;
using std::numbers::pi;
using Numbers = std::vector<double>;

namespace {

Field json(const std::string& text) { return Field::from_json(text, "summary", nullptr); }

/// Solves an example, with these further flags.
dynacol::test::Ran solve(const Shell& shell, const std::string& name, const std::string& flags) {
  return shell("dynacol examples " + name + " > p.toml && dynacol solve p.toml " + flags);
}

/// u is the same at every x, and obeys u_t = rate from u = 1.
std::string uniform(const std::string& rate, const std::string& more) {
  return "unknowns = 'u'\ndomain = [0, 1]\nequations = 'u_t = u_xx + " + rate +
         "'\nleft = 'u_x = 0'\nright = 'u_x = 0'\n" + "initial = {u = 1}\n" + more;
}

}  // namespace

TEST_CASE("rows come by time and then by x, in the order asked") {
  const Shell shell;
  const auto ran = solve(
      shell, "heat",
      "--set 'D = 1/5' --t 1,0.1,0.3 --x 0.9:0.1:3 --columns 'u,u_x,u_t,max(u, 2),integral(u)' --csv -");
  REQUIRE(ran.status == 0);
  CHECK(ran.err.empty());
  CHECK_THAT(ran.out, StartsWith("t,x,u,u_x,u_t,\"max(u, 2)\",integral(u)\n1,0.9,"));
  const auto columns = parse_table(ran.out, "csv").columns;
  REQUIRE(columns[0] == Numbers{1, 1, 1, 0.1, 0.1, 0.1, 0.3, 0.3, 0.3});
  REQUIRE(columns[1] == Numbers{0.9, 0.5, 0.1, 0.9, 0.5, 0.1, 0.9, 0.5, 0.1});
  for (std::size_t i = 0; i < columns[0].size(); ++i) {
    CAPTURE(i);
    const double height = std::exp(-pi * pi * columns[0][i] / 5);
    const double u = height * std::sin(pi * columns[1][i]);
    CHECK(columns[2][i] == Approx(u).margin(2e-5));
    CHECK(columns[3][i] == Approx(pi * height * std::cos(pi * columns[1][i])).margin(2e-4));
    CHECK(columns[4][i] == Approx(-pi * pi * u / 5).margin(2e-3));
    CHECK(columns[5][i] == 2);
    CHECK(columns[6][i] == Approx(2 * height / pi).margin(2e-5));
  }
}

TEST_CASE("a list may start with a minus sign, and may use parameters") {
  const Shell shell;
  for (const char* flag : {"--x -5,0,5", "--x=-5,0,5", "--x -5:5:3", "--x '-2*2.5,0,10/2'"}) {
    const auto ran = solve(shell, "thermal-wave", std::string(flag) + " --t 0 --tol 1e-3 --csv -");
    CHECK(parse_table(ran.out, flag).columns[1] == Numbers{-5, 0, 5});
  }
  CHECK_THAT(solve(shell, "beam", "--x L/2 --csv -").out, StartsWith("x,w\n2,0.00444"));
}

TEST_CASE("the default points resolve the solution") {
  const Shell shell;
  const auto columns = parse_table(solve(shell, "layer", "--csv -").out, "csv").columns;
  CHECK(columns[0].front() == 0);
  CHECK(columns[0].back() == 1);
  CHECK(columns[0].size() < 1000);
  double worst = 0;
  for (std::size_t i = 1; i < columns[0].size(); ++i) {
    const double middle = (columns[0][i - 1] + columns[0][i]) / 2;
    worst = std::max(worst, std::abs((columns[1][i - 1] + columns[1][i]) / 2 + std::expm1(-middle / 1e-3)));
  }
  CHECK(worst < 1e-2);
}

TEST_CASE("the summary has each field that applies") {
  const Shell shell;
  const Field timed = json(solve(shell, "heat", "--summary - --repeat 3").out);
  CHECK(timed["status"].text() == "solved");
  CHECK(timed["t_reached"].number() == 1);
  CHECK(timed["true_error"].number() < 2e-5);
  for (const char* key : {"steps", "mean_intervals", "intervals", "evaluations", "seconds", "true_error"})
    CHECK(timed[key].number() > 0);
  for (const char* key : {"message", "rejected_steps", "remeshes", "warnings"}) CHECK(timed.has(key));
  CHECK(timed["error_estimate"].number() < 3 * timed["true_error"].number());
  CHECK(timed["error_estimate"].number() > timed["true_error"].number() / 3);
  CHECK_FALSE(json(solve(shell, "heat", "--summary - --no-estimate").out).has("error_estimate"));

  const Field steady = json(solve(shell, "layer", "--summary - --tol 1e-8").out);
  CHECK(steady["error_estimate"].number() <= 1e-8);
  CHECK(steady["true_error"].number() <= 1e-8);
  CHECK_FALSE(steady.has("steps"));
}

TEST_CASE("a run that stops or fails keeps the times that it reached") {
  const Shell shell;
  const std::string line = "dynacol solve p.toml --x 0 --t 0.5,2,0.25 --csv p.csv --summary p.json";
  shell.write("p.toml", uniform("u^2", "time = [0, 2]\nstop_when = 'u(0) > 4'"));
  CHECK(shell(line).status == 0);
  CHECK(json(shell.read("p.json"))["status"].text() == "stopped");
  CHECK(json(shell.read("p.json"))["t_reached"].number() == Approx(0.75).epsilon(1e-4));
  CHECK(parse_table(shell.read("p.csv"), "csv").columns[0] == Numbers{0.5, 0.25});
  CHECK(parse_table(shell("dynacol solve p.toml --x 0 --csv -").out, "csv").columns[2].back() ==
        Approx(4).epsilon(1e-4));

  shell.write("p.toml", uniform("u^2", "time = [0, 2]"));
  const auto ran = shell(line);
  CHECK(ran.status == 1);
  CHECK_THAT(ran.err, Contains("failed: " + json(shell.read("p.json"))["message"].text()));
  CHECK(json(shell.read("p.json"))["status"].text() == "failed");
  CHECK(parse_table(shell.read("p.csv"), "csv").columns[2][0] == Approx(2).epsilon(1e-4));
}

TEST_CASE("a run that reaches a limit names the flag that raises it") {
  const auto ran = solve(Shell(), "heat", "--max-steps 3");
  CHECK(ran.status == 1);
  CHECK_THAT(ran.err, Contains("--max-steps"));
}

TEST_CASE("a boundary value problem without a solution gives no rows") {
  const auto ran = solve(Shell(), "bratu", "--set lambda=5 --csv -");
  CHECK(ran.status == 1);
  CHECK(ran.out == "x,u\n");
}

TEST_CASE("a table is found beside its problem file, and keeps its end value with a warning") {
  const Shell shell;
  shell("mkdir in");
  shell.write("in/p.toml", uniform("q(t)", "time = [0, 3]\ntables = {q = 'q.csv'}"));
  shell.write("in/q.csv", "t;q\n1;0,5\n0;0\n");
  const auto ran = shell("dynacol solve in/p.toml --x 0 --t 3 --csv -");
  CHECK(parse_table(ran.out, "csv").columns[2][0] == Approx(2.25).epsilon(1e-5));
  CHECK_THAT(ran.err, StartsWith("warning: the table q covers [0, 1], but is read up to 3"));
  CHECK_THAT(shell("dynacol solve in/p.toml --csv in/q.csv").err, Contains("it is the input file"));
}

TEST_CASE("bad usage ends with status 2, names the rule, and touches no file") {
  const Shell shell;
  const std::string heat =
      shell("dynacol examples heat | tee p.toml; ln -s p.toml link; echo old > old.csv").out;
  const std::vector<std::pair<std::string, std::string>> cases{
      {"slove p.toml", "did you mean 'solve'?"},
      {"p.toml", "dynacol solve p.toml"},
      {"examples heet", "did you mean 'heat'?"},
      {"solve", "FILE is required"},
      {"check absent.toml", "cannot read 'absent.toml'"},
      {"solve p.toml --colums u", "did you mean '--columns'?"},
      {"solve p.toml --csv --verify", "not by another flag"},
      {"solve p.toml --tol 1e-3 --tol 0", "--tol is 0"},
      {"solve p.toml --tol nan", "must be a number"},
      {"solve p.toml --repeat 0", "--repeat is 0"},
      {"solve p.toml --set d=1", "did you mean 'D'?"},
      {"solve p.toml --set D", "NAME=VALUE"},
      {"solve p.toml --set D=1/0", "--set:1:3: this is infinite"},
      {"solve p.toml --csv old.csv --x 0,2", "--x has 2, which is outside"},
      {"solve p.toml --t -1", "--t has -1, which is outside"},
      {"solve p.toml --x 0:1", "from:to:count"},
      {"solve p.toml --x 0:1:0.1", "the count is a whole number"},
      {"solve p.toml --x 0:1:1e5 --t 0:1:1e4", "the limit is 100000000"},
      {"solve p.toml --csv old.csv --columns u,w", "'w' is not defined"},
      {"solve p.toml --csv ./p.toml", "it is the input file"},
      {"solve p.toml --summary link", "it is the input file"},
      {"solve p.toml --csv old.csv --summary ./old.csv", "two outputs"},
      {"solve p.toml --csv old.csv --summary absent/p.json", "absent/p.json"},
      {"solve p.toml --plot p.toml", "p.toml"},
      {"examples heat > /dev/full", "cannot write"},
      {"solve p.toml --tol 1e-2 > /dev/full", "cannot write"},
  };
  for (const auto& [arguments, message] : cases) {
    CAPTURE(arguments);
    const auto ran = shell("dynacol " + arguments);
    CHECK(ran.status == 2);
    CHECK(ran.out.empty());
    CHECK_THAT(ran.err, StartsWith("error: ") && Contains(message));
  }
  CHECK(shell("ls -A").out == "link\nold.csv\np.toml\n");
  CHECK(shell.read("old.csv") == "old\n");
  CHECK(shell.read("p.toml") == heat);
}

TEST_CASE("an output that cannot be finished leaves the old file whole") {
  const Shell shell;
  shell("dynacol examples heat > p.toml; echo old > p.csv");
  const auto ran = shell("ulimit -f 8; dynacol solve p.toml --tol 1e-3 --x 0:1:1000 --csv p.csv");
  CHECK(ran.status == 2);
  CHECK_THAT(ran.err, Contains("p.csv"));
  CHECK(shell("ls -A; cat p.csv").out == "p.csv\np.toml\nold\n");
}

TEST_CASE("pictures are drawn, and a title runs nothing", "[slow]") {
  const Shell shell;
  shell.write("p.toml", "title = '''\"a\" `touch ran` 'b' $(touch ran) \\ @x_1'''\n" +
                            shell("dynacol examples bratu | grep -v ^title").out);
  const auto ran = shell("dynacol solve p.toml --columns \"u,u'\" --plot 'my plots'");
  CHECK(ran.status == 0);
  CHECK(ran.err.empty());
  CHECK(shell("find . -type f | LC_ALL=C sort").out ==
        "./my plots/errors.png\n./my plots/meshes.png\n./my plots/profiles.png\n./p.toml\n");
}

TEST_CASE("a long run shows progress on a terminal only, and a signal keeps what it reached", "[slow]") {
  const Shell shell;
  shell.write("p.toml", uniform("cos(t)", "time = [0, 1e9]"));
  const auto ran = shell(R"(
    solve='dynacol solve p.toml --max-steps 1e12 --x 0 --t 1,1e9'
    $solve --csv piped.csv > /dev/null 2> piped.err & piped=$!
    script -qefc "echo \$\$ > pid; exec $solve --csv p.csv --summary p.json" /dev/null > screen & terminal=$!
    for i in $(seq 300); do grep -qs steps screen && break; sleep 0.1; done
    kill -INT $(cat pid); wait $terminal; echo status $?
    kill -TERM $piped; wait $piped; echo status $?)");
  CHECK(ran.out == "status 1\nstatus 1\n");
  CHECK_THAT(shell.read("screen"), Contains("\r  0%  t = "));
  CHECK_THAT(shell.read("piped.err"), StartsWith("failed: interrupted at t = "));
  CHECK_THAT(json(shell.read("p.json"))["message"].text(), StartsWith("interrupted"));
  for (const char* name : {"p.csv", "piped.csv"}) {
    const auto columns = parse_table(shell.read(name), name).columns;
    CHECK(columns[0] == Numbers{1});
    CHECK(columns[2][0] == Approx(1 + std::sin(1)).epsilon(1e-4));
  }
}

TEST_CASE("the rate at the start is that of the equation") {
  const auto ran = solve(Shell(), "heat", "--t 0,1e-6 --x 0.5 --columns u_t --csv -");
  CHECK(parse_table(ran.out, "csv").columns[2][0] == Approx(-0.1 * pi * pi).epsilon(1e-3));
}

TEST_CASE("every example is solved, to its exact solution where it has one", "[slow]") {
  const Shell shell;
  const std::string list = shell("dynacol examples flux.csv > flux.csv; dynacol examples").out;
  int exact = 0;
  for (const auto& file : std::filesystem::directory_iterator(DYNACOL_SOURCE_DIR "/problems/examples")) {
    if (file.path().extension() != ".toml") continue;
    const std::string name = file.path().stem();
    CAPTURE(name);
    CHECK_THAT(list, Contains(name + "  "));
    const auto ran = solve(shell, name, "--summary -");
    CHECK(ran.status == 0);
    CHECK(ran.err == "");
    if (!json(ran.out).has("true_error")) continue;
    ++exact;
    CHECK(json(ran.out)["true_error"].number() < 1e-4);
  }
  CHECK(exact >= 15);
}

TEST_CASE("a NaN in the initial values that only the solver meets is refused at its line") {
  const Shell shell;
  shell.write("p.toml",
              "unknowns = 'u'\ndomain = [0, 1]\ntime = [0, 1]\nequations = 'u_tt = u_xx'\n"
              "left = 'u = 0'\nright = 'u_x = 0'\nparameters = {a = 0, b = 0}\n"
              "[initial]\nu = 'sqrt(x - a)'\nu_t = 'sqrt(x - b)'\n");
  for (const auto& [flags, place] :
       {std::pair("a=0.001", "p.toml:9:5: the initial value of u is"),
        std::pair("b=0.001 --verify", "p.toml:10:7: the initial value of u_t is")}) {
    const auto ran = shell(std::string("dynacol solve p.toml --set ") + flags);
    CHECK(ran.status == 2);
    CHECK_THAT(ran.err, Contains(place));
  }
}
