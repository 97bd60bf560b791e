#include <array>
#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/problems/detail/file.hpp>

using Catch::Matchers::Contains;
using dynacol::problems::File;

namespace {

const File& file() {
  static const File problem = File::parse(R"(
unknowns  = ["u"]
scalars   = ["s"]
domain    = [0, 1]
equations = ["u'' = s"]
left      = ["u = 0", "u' = 0"]
right     = ["u = 1"]
[parameters]
nu   = 0.5
sign = -1
"μ"  = 3
[definitions]
p = "s*u^2"
D = "2*nu"
)");
  return problem;
}

/// At x = 0.5, where u = x^3 and s = 2.
double value(const std::string& text) {
  const dynacol::Profile profile({dynacol::BSpline{{0, 0, 0, 0, 1, 1, 1, 1}, {0, 0, 0, 1}, 3}}, {2});
  const std::vector x{0.5};
  return dynacol::detail::compile(file(), {text}, "text")(x, {0, profile})[0][0];
}

void check_values(const std::vector<std::pair<std::string, double>>& cases) {
  for (const auto& [text, expected] : cases) {
    CAPTURE(text);
    CHECK(value(text) == Approx(expected).epsilon(1e-13).margin(1e-15));
  }
}

}  // namespace

TEST_CASE("operators bind as they do on paper") {
  check_values({{"1 + 2*3", 7},
                {"7 - 2 - 1", 4},
                {"8/4/2", 1},
                {"1/2*4", 2},
                {"-2^2", -4},
                {"-x**2", -0.25},
                {"2^3^2", 512},
                {"2^-1", 0.5},
                {"2*-3", -6},
                {"- -+1", 1},
                {"(1 + 2)*3", 9},
                {".5 + 2. + 1E+2", 102.5},
                {"if(x < 1 and x > 1 or x == 0.5, 1, 2)", 1},
                {"if(not x < 0 and x != 0.5, 1, 2)", 2},
                {"if(x >= 0.5 and x <= 0.5, 1, 2)", 1},
                {"if(0 < x < 0.4, 1, 2)", 2},
                {"if(0.4 < x < 0.6, 1, 2)", 1},
                {"if(x > 0, x, sqrt(-x))", 0.5},
                {"3*(x > 0)", 3},
                {"sign*sign(-x)", 1}});
}

TEST_CASE("each function has its own meaning") {
  const double x = 0.5;
  check_values({{"sin(x)", std::sin(x)},
                {"cos(x)", std::cos(x)},
                {"tan(x)", std::tan(x)},
                {"asin(x)", std::asin(x)},
                {"acos(x)", std::acos(x)},
                {"atan(x)", std::atan(x)},
                {"atan2(x, -2)", std::atan2(x, -2)},
                {"sinh(x)", std::sinh(x)},
                {"cosh(x)", std::cosh(x)},
                {"tanh(x)", std::tanh(x)},
                {"sech(x)", 1 / std::cosh(x)},
                {"asinh(x)", std::asinh(x)},
                {"acosh(1 + x)", std::acosh(1 + x)},
                {"atanh(x)", std::atanh(x)},
                {"exp(x)", std::exp(x)},
                {"expm1(x)", std::expm1(x)},
                {"log(x)", std::log(x)},
                {"log1p(x)", std::log1p(x)},
                {"log10(x)", std::log10(x)},
                {"sqrt(x)", std::sqrt(x)},
                {"cbrt(-x)", -std::cbrt(x)},
                {"abs(-x)", x},
                {"min(3, 2, x, 1)", x},
                {"max(x, 1, 4)", 4},
                {"erf(x)", std::erf(x)},
                {"erfc(x)", std::erfc(x)},
                {"erfcx(x)", std::exp(x * x) * std::erfc(x)},
                {"pi", std::numbers::pi}});
}

TEST_CASE("derivatives, point values and integrals read the solution") {
  check_values({{"u", 0.125},
                {"u_x", 0.75},
                {"u'", 0.75},
                {"u_xx", 3},
                {"u'''", 6},
                {"u'^2", 0.5625},
                {"s", 2},
                {"dx(x*dx(u))", 2.25},
                {"p", 0.03125},
                {"p_x", 0.375},
                {"dx(p)", 0.375},
                {"u(1)", 1},
                {"u_x(nu/2)", 0.1875},
                {"u''(1)", 6},
                {"p(1)", 2},
                {"D(1)", 1},
                {"integral(x*u)", 0.2}});
}

TEST_CASE("what is pasted from a paper means what it shows") {
  check_values({{"2·3 − 1", 5},
                {"2×10⁻³", 0.002},
                {"1e−3", 0.001},
                {"−x²", -0.25},
                {"(1 + x)³", 3.375},
                {"6 ÷ 4", 1.5},
                {"u′ + u″", 3.75},
                {"u’’", 3},
                {"2*π", 2 * std::numbers::pi},
                {"if(x ≤ 0.5 and x ≠ 1, 1, 2)", 1},
                {"1\u00A0+\u20091", 2},
                {"\u00B5 + \u03BC", 6}});
}

TEST_CASE("a faulty expression is refused with its column and the likely fix") {
  const std::vector<std::array<std::string, 3>> cases{
      {"1 + 2u", "1:5", "write 2*u"},
      {"nu u_xx", "1:1", "write nu*u_xx"},
      {"(1 + x)(1 - x)", "1:7", "an operator is missing"},
      {"nu(1 - u)", "1:1", "write nu*(...)"},
      {"u(1 - u)", "1:1", "u*(...) for a product"},
      {"D(1 - nu)", "1:1", "D*(...) for a product"},
      {"u(0, t)", "1:4", "x and t are understood"},
      {"uu_x", "1:1", "did you mean u*u_x?"},
      {"Nu*u", "1:1", "did you mean 'nu'?"},
      {"sqr(x)", "1:1", "did you mean 'sqrt'?"},
      {"du/dt", "1:1", "written u_t"},
      {"d^2u/dx^2", "1:1", "written u_xx"},
      {"d²u/dx²", "1:1", "written u_xx"},
      {"1 + uxx", "1:5", "written u_xx"},
      {"∂u/∂t", "1:1", "derivatives are written u_t"},
      {"(u*u)_x", "1:6", "written dx(...)"},
      {"u_r", "1:1", "always x"},
      {"nu_x", "1:1", "nu is a constant"},
      {"s_x", "1:1", "a scalar does not depend on x"},
      {"ln(x)", "1:1", "write log(...)"},
      {"e^x", "1:1", "exp(a) for e^a"},
      {"sin^2(x)", "1:1", "sin(...)^2"},
      {"kappa", "1:1", "under [parameters]"},
      {"2*(x + sin(x)", "1:3", "never closed"},
      {"x + 1)", "1:6", "closes nothing"},
      {"x +", "1:3", "missing after '+'"},
      {"x + *2", "1:5", "missing before '*'"},
      {"0,5*x", "1:2", "decimal point"},
      {"1.2.3", "1:1", "not a number"},
      {"1e999", "1:1", "double precision"},
      {"atan2(x)", "1:1", "takes 2 arguments, not 1"},
      {"if(x = 0, 1, 2)", "1:6", "'=='"},
      {"if(x > 0 && x < 1, 1, 2)", "1:10", "write 'and'"},
      {"μ + [x]", "1:5", "parentheses"},
      {"u(2)", "1:1", "outside the domain"},
      {"u_xxxxx", "1:1", "the limit is 4"},
      {"", "1:1", "this is empty"},
  };
  for (const auto& [text, place, fix] : cases) {
    CAPTURE(text);
    CHECK_THROWS_WITH(value(text), Contains("text:" + place + ":") && Contains(fix));
  }
}

TEST_CASE("nesting has a limit, and length has none") {
  const auto nested = [](std::size_t depth) {
    return std::string(depth, '(') + "x" + std::string(depth, ')');
  };
  CHECK(value(nested(199)) == 0.5);
  CHECK_THROWS_WITH(value(nested(20'000)), Contains("limit of 200"));
  CHECK_THROWS_WITH(value(std::string(20'000, '-') + "x"), Contains("limit of 200"));
  std::string sum = "x";
  for (int i = 1; i < 10'000; ++i) sum += "+x";
  CHECK(value(sum) == 5000);
}
