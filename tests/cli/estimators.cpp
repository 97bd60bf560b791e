// solve --verify, extrapolate, nearby and reproduce, as a user runs them.

#include <cmath>
#include <string>
#include <vector>

#include <fmt/core.h>
#include <catch2/catch.hpp>

#include <dynacol/problems/detail/table.hpp>

#include "support/shell.hpp"

using Catch::Contains;
using dynacol::detail::read_table;
using dynacol::test::Shell;

namespace {

/// The number after the first `"key":` in some JSON.
double field(const std::string& json, const std::string& key) {
  const auto place = json.find('"' + key + "\":");
  REQUIRE(place != std::string::npos);
  return std::stod(json.substr(place + key.size() + 3));
}

/// A table of x and `row(x)`, on equal intervals of [0, 1].
template <class Row>
std::string rows(int intervals, Row row, const std::string& prefix = {}) {
  std::string text;
  for (int i = 0; i <= intervals; ++i) {
    const double x = static_cast<double>(i) / intervals;
    text += fmt::format("{}{},{}\n", prefix, x, row(x));
  }
  return text;
}

void refused(const Shell& shell, const std::string& line, const std::string& reason) {
  const auto ran = shell(line);
  CAPTURE(line);
  CHECK(ran.status == 2);
  CHECK_THAT(ran.err, Contains(reason));
}

const char* const sine = R"toml(
unknowns  = "u"
domain    = [0, 1]
equations = "u_xx = -9*sin(3*x)"
left      = "u = 0"
right     = "u = sin(3)"
)toml";

// Central differences for that problem, by sweeps of Gauss and Seidel. With NEARBY it takes the source.
const char* const differences = R"c(
#include <math.h>
#include <stdio.h>
#ifdef NEARBY
#include "u-nearby.c"
#else
#define nearby_source(equation, x, t) 0
#define nearby_condition(condition, t) 0
#endif
int main(void) {
  double u[33] = {nearby_condition(0, 0)}, f[33];
  u[32] = sin(3) + nearby_condition(1, 0);
  for (int i = 1; i < 32; ++i) f[i] = -9 * sin(3 * i / 32.0) + nearby_source(0, i / 32.0, 0);
  for (int sweep = 0; sweep < 5000; ++sweep)
    for (int i = 1; i < 32; ++i) u[i] = (u[i - 1] + u[i + 1] - f[i] / 1024) / 2;
  for (int i = 0; i <= 32; ++i) printf("%.17g %.17g\n", i / 32.0, u[i]);
}
)c";

}  // namespace

TEST_CASE("extrapolate reads a grid study in any order") {
  const Shell shell;
  shell.write("study.csv", "h,drag,lift,swing\n0.1,1.01,10,1.01\n0.45,1.2025,2.2,1.16\n0.2,1.04,5,0.96\n");
  const auto ran = shell("dynacol extrapolate study.csv --summary -");
  CHECK(ran.status == 0);
  CHECK(field(ran.out, "observed_order") == Approx(2));
  CHECK(field(ran.out, "extrapolated") == Approx(1));
  CHECK(field(ran.out, "gci") == Approx(1.25 * 0.01 / 1.01));
  CHECK_THAT(ran.out, Contains("\"monotone\"") && Contains("\"divergent\"") && Contains("\"oscillatory\""));
  CHECK_THAT(ran.err, Contains("swing: the results oscillate"));
  CHECK_THAT(shell("dynacol extrapolate study.csv --order 2 --summary -").out,
             Contains("\"extrapolated\": null"));

  shell.write("two.csv", "0.2 1.04\n0.1 1.01\n");
  CHECK(field(shell("dynacol extrapolate two.csv --order 2 --summary -").out, "extrapolated") == Approx(1));
  shell.write("cells.csv", "10,1.16\n20,1.04\n40,1.01\n");
  CHECK_THAT(shell("dynacol extrapolate cells.csv").err, Contains("counts cells"));

  shell.write("twins.csv", "0.2,1\n0.1,2\n0.2,3\n");
  refused(shell, "dynacol extrapolate two.csv", "needs three, or two and --order");
  refused(shell, "dynacol extrapolate twins.csv", "twins.csv:3: the spacing 0.2 is on line 1 too");
  refused(shell, "dynacol extrapolate study.csv --order 0", "--order is 0");
  refused(shell, "dynacol extrapolate study.csv --summary study.csv", "it is the input file");
}

TEST_CASE("extrapolate takes whole profiles") {
  const Shell shell;
  for (const int n : {20, 31, 50}) {
    shell.write(fmt::format("{}.csv", n),
                "x,u\n" + rows(n, [=](double x) { return std::exp(x) + x / (n * n); }));
  }
  const auto ran = shell("dynacol extrapolate 31.csv 50.csv 20.csv --csv best.csv --summary -");
  CHECK(field(ran.out, "observed_order") == Approx(2).epsilon(1e-6));
  const auto best = read_table(shell / "best.csv");
  CHECK(best.header == std::vector<std::string>{"x", "u", "u_error"});
  CHECK(best.columns[1].at(25) == Approx(std::exp(0.5)).epsilon(1e-9));
  CHECK(best.columns[2].at(25) == Approx(0.5 / 2500));
  refused(shell, "dynacol extrapolate 31.csv 50.csv 20.csv --spacings 1,2", "one for each");
}

TEST_CASE("nearby gives a C code its source, and then its error") {
  const Shell shell;
  shell.write("sine.toml", sine);
  shell.write("code.c", differences);
  const auto ran = shell(
      "cc code.c -lm && ./a.out > u.csv && dynacol nearby sine.toml --solution u.csv && "
      "cc -DNEARBY code.c -lm && ./a.out > again.csv && "
      "dynacol nearby sine.toml --solution u.csv --rerun again.csv");
  CAPTURE(ran.err);
  REQUIRE(ran.status == 0);
  const auto solution = read_table(shell / "u.csv");
  const auto found = read_table(shell / "u-nearby.csv");
  REQUIRE(found.header == std::vector<std::string>{"x", "u", "source_0", "u_error"});
  for (const int node : {8, 15, 26}) {
    CHECK(found.columns[3][node] ==
          Approx(solution.columns[1][node] - std::sin(3 * node / 32.0)).epsilon(0.1));
  }

  shell.write("u-nearby.c", "my own work");
  refused(shell, "dynacol nearby sine.toml --solution u.csv", "holds something else");
  CHECK(shell.read("u-nearby.c") == "my own work");
  shell.write("wrong.csv", "u,y\n0,0\n1,1\n");
  refused(shell, "dynacol nearby sine.toml --solution wrong.csv", "it needs x, u");
  refused(shell, "dynacol nearby sine.toml --solution u.csv --csv u.csv", "it is the input file");
}

TEST_CASE("the C functions agree with the table, whatever the equations hold") {
  const Shell shell;
  shell.write("q.csv", "0,1\n0.3,2\n1.2,-1\n");
  shell.write("all.toml", R"toml(
unknowns   = ["u", "v"]
scalars    = "s"
domain     = [0, 1]
time       = [0, 1]
equations  = [
  "v_t = dx(q(u)*v_x) + erfcx(30*u) + if(u < 0.5 and not v == 3 or v >= 9, sech(v), -abs(s))*sign(v - 1.2)",
  "u_t + min(u, v)*u_x = u_xx/max(1, v)^1.5 + integral(u*v) + u(0.3)*s_t - atan2(u, v) + cbrt(tan(t))*log1p(x)",
]
left       = ["u_x = 1", "v = 0"]
right      = ["u = t", "v = 0"]
conditions = "s_t = u(0.25)"
initial    = { u = "x", v = "1", s = "0" }
tables     = { q = "q.csv" }
)toml");
  std::string table = "t,x,u,v,s\n";
  for (int n = 0; n <= 8; ++n) {
    const double t = n / 8.0;
    table += rows(
        16, [=](double x) { return fmt::format("{},{},{}", std::sin(x + t) + 0.1, std::exp(x * t), t * t); },
        fmt::format("{},", t));
  }
  shell.write("data.csv", table);
  shell.write("main.c", R"c(#include <stdio.h>
#include "fit.c"
int main(void) {
  for (int n = 0; n <= 8; ++n)
    for (int i = 0; i <= 16; ++i) {
      const double x = i / 16.0, t = n / 8.0;
      for (int j = 0; j < 3; ++j) printf("%.17g ", nearby_exact(j, x, t));
      printf("%.17g %.17g %.17g\n", nearby_source(0, x, t), nearby_source(1, x, t), nearby_condition(4, t));
    }
}
)c");
  const auto ran = shell(
      "dynacol nearby all.toml --solution data.csv --csv fit.csv --c fit.c && "
      "cc -std=c99 -pedantic -Wall -Wextra -Werror main.c -lm && ./a.out > from_c.csv");
  CAPTURE(ran.err);
  REQUIRE(ran.status == 0);
  const auto fit = read_table(shell / "fit.csv").columns;
  const auto from_c = read_table(shell / "from_c.csv").columns;
  for (int c = 0; c < 5; ++c) CHECK_THAT(from_c[c], Catch::Approx(fit[c + 2]).margin(1e-10).epsilon(1e-10));
  CHECK(from_c[5].back() == Approx(2 - std::sin(1.25) - 0.1).epsilon(1e-6));
}

TEST_CASE("solve --verify holds every column to the tolerance, and writes the error") {
  const Shell shell;
  shell.write("heat.toml", R"toml(
unknowns    = "u"
domain      = [0, 1]
time        = [0, 0.2]
equations   = "u_t = u_xx"
left        = "u = 0"
right       = "u = 0"
initial     = { u = "sin(pi*x)" }
definitions = { heat = "integral(u^2)" }
)toml");
  const auto ran = shell(
      "dynacol solve heat.toml --verify --tol 1e-7 --columns u_x,heat --x 0 --t 0.2 --csv u.csv "
      "--error-csv error.csv --summary -");
  CAPTURE(ran.err);
  REQUIRE(ran.status == 0);
  CHECK(field(ran.out, "error_estimate") <= 1e-7);
  const double pi = std::acos(-1.0);
  const double decay = std::exp(-0.2 * pi * pi);
  const auto values = read_table(shell / "u.csv").columns;
  CHECK(values[2][0] == Approx(pi * decay).epsilon(2e-7));
  CHECK(values[3][0] == Approx(decay * decay / 2).epsilon(2e-7));
  const auto errors = read_table(shell / "error.csv");
  CHECK(errors.header == std::vector<std::string>{"t", "x", "u_x_error", "heat_error"});
  const double ratio = errors.columns[3][0] / (values[3][0] - decay * decay / 2);
  CHECK((ratio > 1.0 / 3 && ratio < 3));
  refused(shell, "dynacol solve heat.toml --error-csv error.csv", "needs --verify");
}

TEST_CASE("solve --verify writes its best result where the tolerance cannot be met") {
  const Shell shell;
  shell.write("sine.toml", sine);
  const auto ran = shell("dynacol solve sine.toml --verify --tol 1e-17 --x 0.5 --csv u.csv --summary -");
  CHECK(ran.status == 1);
  CHECK_THAT(ran.err, Contains("rounding keeps the error"));
  CHECK(field(ran.out, "error_estimate") > 1e-17);
  CHECK(read_table(shell / "u.csv").columns[1][0] == Approx(std::sin(1.5)).epsilon(1e-11));
}

TEST_CASE("reproduce prints Roy's figures") {
  const auto ran = Shell()("reproduce roy --no-plot");
  CHECK(ran.status == 0);
  CHECK_THAT(ran.out, Contains("7.68e-02    1.74") && Contains("5.05e-05    1.00"));
}

TEST_CASE("reproduce prints the thesis's tables", "[slow]") {
  const auto ran = Shell()("reproduce corless --no-plot");
  CHECK(ran.status == 0);
  // Table 2's best run: k, h, the thesis's error, and ours with the cubic history, which is nearly all in
  // time.
  const std::string row = "  2   0.05   0.017";
  const auto place = ran.out.find(row);
  REQUIRE(place != std::string::npos);
  CHECK(std::stod(ran.out.substr(place + row.size())) == Approx(0.017).epsilon(0.3));
  CHECK_THAT(ran.out, Contains("Table 4") && Contains("60 on average") && !Contains("failed at"));
}
