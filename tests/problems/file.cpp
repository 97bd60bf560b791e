#include <dynacol/problems/detail/file.hpp>

#include <array>
#include <string>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/lib/detail/files.hpp>

#include "support/scratch.hpp"

using Catch::Matchers::Contains;
using dynacol::detail::describe;
using dynacol::detail::evaluate;
using dynacol::detail::model_of;
using dynacol::problems::File;
using Table = std::vector<std::vector<double>>;

namespace {

constexpr const char* heat = R"x(unknowns = ["u"]
domain = [-1, 1]
time = [0, 1]
equations = ["u_t = nu*u_xx - 2*u^2"]
left = ["u = 0"]
right = ["u = 0"]
[parameters]
nu = 0.5
[initial]
u = "cos(x)"
)x";

/// The text with each `from` replaced.
std::string edit(std::string text, const std::string& from, const std::string& to) {
  REQUIRE_THAT(text, Contains(from));
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

/// The first equation's residual where u = 3, u_t = 5 and u_xx = 7.
double residual(const File& file, double t = 0) {
  const auto& equations = *model_of(file)->equations;
  Table inputs;
  for (const auto& input : equations.shape().inputs)
    inputs.push_back({input.dt ? 5.0 : input.dx == 2 ? 7.0 : 3.0});
  return evaluate(equations, std::vector{0.25}, t, inputs).outputs[0][0];
}

constexpr double heat_residual = 5 - 0.5 * 7 + 2 * 9;

}  // namespace

TEST_CASE("a file of format 1 is understood as ever") {
  const File file = File::read(DYNACOL_SOURCE_DIR "/tests/data/format-1.toml");
  const auto model = model_of(file);
  CHECK(model->title == "Format 1");
  CHECK(file.time().from == 1);
  CHECK(model->domain.to == 2);
  CHECK(dynacol::detail::default_columns(file) == std::vector<std::string>{"u", "w", "s"});
  CHECK(model->unknowns[0].scale == 100);
  CHECK(model->scalars[0].tolerance == 1e-9);
  CHECK(model->hints == std::vector{0.75});
  CHECK(evaluate(*model->start, std::vector{0.5}, 1).outputs == Table{{0.5}, {2}, {3}, {4}});
  CHECK(evaluate(*model->exact, std::vector{0.5}, 2).outputs[1][0] == 2);
  CHECK(residual(file, 1.25) == 5 - 7 - 1);
  CHECK_THAT(describe(file), Contains("u: order 2") && Contains("w: order 0") &&
                                 Contains("jumps       x = 0.5\n") && Contains("t = 2.5\n") &&
                                 Contains("step ends   t = 2\n") && Contains("x = 1, with 2 conditions") &&
                                 Contains("stops when  s > 10"));
}

TEST_CASE("a problem file reads the same however it was saved") {
  std::string utf16 = "\xFF\xFE";
  for (const char c : std::string(heat)) utf16 += {c, '\0'};
  for (const std::string& text : {
           std::string(heat),
           "\xEF\xBB\xBF" + std::string(heat),
           utf16,
           edit(heat, "\n", "\r\n"),
           edit(heat, "\n", "\r"),
           edit(heat, "nu", "ν"),
           edit(edit(edit(heat, "nu", "\xB5"), "*", "\xB7"), "^2", "\xB2"),
           edit(edit(edit(heat, "-", "−"), "*", "×"), "^2", "²"),
           edit(heat, " ", "\u00A0"),
           edit(edit(heat, "[\"", "[“"), "\"]", "”]"),
           edit(heat, "\"", "'"),
           edit(heat, "\"u_t = nu*u_xx - 2*u^2\"", "\"\"\"\n u_t = nu*u_xx\n  - 2*u^2\"\"\", # a [comment\n"),
           edit(heat, "[parameters]\nnu = 0.5", "parameters = {nu = \"1/ν\", ν = 2}"),
           edit(edit(heat, "[\"", "\""), "\"]", "\""),
       }) {
    CAPTURE(text);
    const File file = File::parse(text);
    CHECK(residual(file) == heat_residual);
    CHECK(model_of(file)->domain.from == -1);
  }
}

TEST_CASE("a stray byte spoils no other letter, and a foreign code page gives a warning") {
  const auto titled = [](const std::string& title) {
    return File::parse("title = '" + title + "'\n" + heat);
  };
  CHECK(model_of(titled("ν, \xE9, ω"))->title == "ν, é, ω");
  CHECK(dynacol::detail::reading_warnings(titled("caf\xE9")).empty());
  CHECK_THAT(dynacol::detail::reading_warnings(titled("\xD2\xE5\xEF\xEB\xEE")).at(0),
             Contains("Windows-1252"));
}

TEST_CASE("a table whose header shows its columns to be swapped is refused") {
  const dynacol::test::Scratch folder;
  dynacol::detail::write_file(folder / "q.csv", "q,t\n0,1\n1,2\n");
  CHECK_THROWS_WITH(File::parse(std::string(heat) + "[tables]\nq = 'q.csv'", folder / "p.toml"),
                    Contains("has q in its first column"));
}

TEST_CASE("an error shows the line, with a mark under the place") {
  CHECK_THROWS_WITH(File::parse(edit(edit(heat, "nu*u_xx - 2*u", "ν·u_xx − 2u"), "nu", "ν"), "heat.toml"),
                    "heat.toml:4:30: an operator is missing; for a product, write 2*u\n"
                    "  equations = [\"u_t = ν·u_xx − 2u^2\"]\n"
                    "                               ^~");
}

TEST_CASE("a faulty file is refused with its place and the likely fix") {
  const std::vector<std::array<std::string, 4>> cases{
      {"equations", "equation", ":4:1:", "did you mean 'equations'?"},
      {"[initial]", "[intial]", ":9:2:", "did you mean 'initial'?"},
      {"domain = [-1, 1]\n", "", ":", "'domain' is missing"},
      {"[-1, 1]", "[1, -1]", ":2:1:", "its end must be above its start"},
      {"[-1, 1]", "[-1, 0, 1]", ":2:1:", "two numbers"},
      {"[-1, 1]", "[-1, 2*pi]", ":2:15:", "goes in quotes: \"2*pi\""},
      {"[-1, 1]", "[-1, \"x\"]", ":2:15:", "must be constant"},
      {"[-1, 1]", "[-1, inf]", ":2:15:", "finite"},
      {"[-1, 1]", "-1, 1", ":2:10:", "a list goes in brackets"},
      {"[-1, 1]", "[-1, 1", ":3:1:", "to close the list above"},
      {"0.5", "0,5", ":8:6:", "decimal point"},
      {"0.5", "0.5 m2/s", ":8:6:", "has no unit"},
      {"0.5", "0.5 // viscosity", ":8:6:", "starts with '#'"},
      {"0.5", "0", ":6:1:", "nu is 0, so the terms"},
      {"[-1, 1]", "(-1, 1)", ":2:10:", "a list goes in brackets"},
      {"[-1, 1]", "[-1, 'inf']", ":2:16:", "cut an infinite range off"},
      {"u = \"cos", "u(x, 0) = \"cos", ":10:1:", "write u = ..."},
      {"0.5", ".5", ":8:6:", "write 0.5"},
      {"0.5", "\"1/0\"", ":8:6:", "infinite"},
      {"0.5", "\"u\"", ":8:6:", "goes under [definitions]"},
      {"nu = 0.5", "nu: 0.5", ":8:1:", "key = value"},
      {"nu = 0.5", "nu = 0.5\nnu = 1", ":9:", "redefine"},
      {"nu = 0.5", "ν = \"2*a\"\na = \"b\"\nb = \"ν\"", ":8:5:", "circle: ν -> a -> b -> ν"},
      {"nu = 0.5", "nu = 0.5\nu = 1", ":9:1:", "'u' is an unknown already"},
      {"nu = 0.5", "nu = 0.5\nt = 1", ":9:1:", "'t' is reserved"},
      {"nu = 0.5", "nu = 0.5\nu_x = 1", ":9:1:", "is a derivative"},
      {"nu = 0.5", "nu = 0.5\nstop_when = \"u(0) > 1\"", ":9:1:", "move it above"},
      {"nu = 0.5", "nu = 0.5\nperiodic = true", ":9:1:", "move it above"},
      {"nu*", "\\nu*", ":4:21:", "backslash"},
      {"u_t = nu", "u_t - nu", ":4:15:", "has no '='"},
      {"u_t = nu", "u_t == nu", ":4:19:", "single '='"},
      {"u_t = nu", "du/dt = nu", ":4:15:", "written u_t"},
      {"u^2\"]", "u^2]", ":4:14:", "quote is never closed"},
      {"[\"u\"]", "[\"u, v\"]", ":1:14:", "one by one"},
      {"[\"u\"]", "[\"u\" \"v\"]", ":1:17:", "a comma is missing"},
      {"[\"u\"]", "[\"u\", \"v\"]", ":4:1:", "1 equation for 2 unknowns"},
      {"left = [\"u = 0\"]\n", "", ":5:1:", "has 1 condition and needs 2"},
      {"left = [\"u = 0\"]", "left = [\"u = 0\", \"u_x = 0\"]", ":6:1:", "u has order 2"},
      {"left = [\"u = 0\"]", "conditions = [\"u = 0\"]", ":5:15:", "needs a place"},
      {"left = [\"u = 0\"]", "left = [0]", ":5:9:", "left = [\"u = 0\"]"},
      {"time = [0, 1]\n", "", ":8:2:", "time = [0, 1]"},
      {"time", "periodic = true\ntime", ":6:1:", "no ends"},
      {"time", "stop_when = \"u(0)\"\ntime", ":3:13:", "comparison"},
      {"time", "format = 2\ntime", ":3:10:", "newer release"},
      {"u = \"cos(x)\"", "", ":9:2:", "u has no initial value"},
      {"u = \"cos(x)\"", "U = 1", ":10:1:", "did you mean 'u'?"},
      {"cos(x)", "sqrt(x)", ":10:5:", "is NaN at x = -"},
      {"u_t =", "u_tt =", ":9:2:", "u_t has no initial value"},
      {"[initial]", "[guess]", ":9:2:", "under [initial]"},
      {"[initial]", "[scales]\nu = 0\n[initial]", ":10:5:", "above 0"},
      {"[initial]", "[tables]\nq = \"absent.csv\"\n[initial]", ":10:5:", "no file 'absent.csv'"},
      {"[initial]", "[interfaces]\nat = 0\n[initial]", ":9:2:", "[[interfaces]]"},
      {"[initial]", "[[interfaces]]\nat = 0\nconditions = [\"u = 1\"]\n[initial]", ":11:15:", "before(u)"},
      {"[initial]", "[[interfaces]]\nat = 2\nconditions = [\"after(u) = 1\"]\n[initial]",
       ":10:6:", "inside the domain"},
  };
  for (const auto& [from, to, place, fix] : cases) {
    CAPTURE(from, to);
    CHECK_THROWS_WITH(File::parse(edit(heat, from, to), "f"), Contains("f" + place) && Contains(fix));
  }
}

TEST_CASE("parameters follow those that are changed") {
  const File file = File::parse(edit(heat, "nu = 0.5", "nu = \"1/Re\"\nRe = 2"));
  const File changed = file.with({{"Re", 4}});
  CHECK(changed.parameters() == std::map<std::string, double>{{"Re", 4}, {"nu", 0.25}});
  CHECK(residual(changed) == 5 - 0.25 * 7 + 18);
  CHECK(residual(file) == heat_residual);
  CHECK_THROWS_WITH(file.with({{"re", 4}}), Contains("did you mean 'Re'?"));
  CHECK_THROWS_AS(file.bvp(), dynacol::InputError);
}

TEST_CASE("continuation varies a parameter and those that use it") {
  const std::string text =
      "unknowns = 'u'\ndomain = [0, 1]\nequations = 'u_xx = b'\nleft = 'u = 0'\nright = 'u = 0'\n"
      "[parameters]\na = 100\nb = '2*a'\n[continuation]\na = 1\n";
  const auto halfway = model_of(File::parse(text))->continuation(0.5);
  CHECK(evaluate(*halfway->equations, std::vector{0.5}, 0, {{0}}).outputs[0][0] == Approx(-20));
  CHECK_THROWS_WITH(File::parse(text + "c = 1"), Contains("'c' is not under [parameters]"));
}

TEST_CASE("definitions that each use the one before twice stay small") {
  std::string text = edit(heat, "2*u^2", "dx(d3000)") + "[definitions]\n";
  for (int i = 3000; i > 0; --i)
    text += edit(edit("dI = '(dJ + dJ)/2'\n", "I", std::to_string(i)), "J", std::to_string(i - 1));
  CHECK(residual(File::parse(text + "d0 = '18*x'")) == heat_residual);
}

TEST_CASE("a file past a limit is refused") {
  std::string names = "\"u\"";
  std::string key = "a";
  for (int i = 0; i < 500; ++i) {
    names += ", \"v" + std::to_string(i) + '"';
    key += ".a";
  }
  CHECK_THROWS_WITH(File::parse(edit(heat, "\"u\"", names)), Contains("the limit is 500"));
  CHECK_THROWS_WITH(File::parse(key + " = 1"), Contains("limit of 16"));
  CHECK_THROWS_WITH(File::parse("a = " + std::string(1000, '[')), Contains("limit of 16"));
  CHECK_THROWS_WITH(File::parse(heat + std::string(1U << 20U, ' ')), Contains("limit of 1 MiB"));
}

TEST_CASE("a table that is read beyond its ends gives a warning, unless an if keeps it from mattering") {
  const dynacol::test::Scratch folder;
  dynacol::detail::write_file(folder / "q.csv", "0,1\n0.5,2\n");
  const auto warnings = [&](const std::string& term) {
    dynacol::detail::TableWatch watch(
        File::parse(edit(heat, "2*u^2", term) + "[tables]\nq = 'q.csv'", folder / "p.toml"));
    watch.see({0, dynacol::Profile({dynacol::BSpline{{-1, -1, 1, 1}, {0, 4}, 1}})});
    const auto all = watch.warnings({0, 1});
    return all.empty() ? "" : all[0];
  };
  CHECK_THAT(warnings("q(t)"), Contains("q covers [0, 0.5], but is read up to 1;"));
  CHECK_THAT(warnings("q(x)"), Contains("down to -1 and up to 1"));
  CHECK_THAT(warnings("q(u)"), Contains("up to 4"));
  CHECK(warnings("q(t/2) + q(u/8)").empty());
  CHECK(warnings("if(t < 0.5, q(t), 0) + if(x < 0, 0, q(x/2))").empty());
}
