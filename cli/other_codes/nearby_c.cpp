// A nearby problem as one C file: the fit's coefficients, and the problem's own residuals to apply to them.

#include "nearby_c.hpp"

#include <cctype>

#include <fmt/core.h>

#include <dynacol/lib/detail/gauss.hpp>
#include <dynacol/lib/detail/piecewise.hpp>

#include "c_code.hpp"

namespace dynacol::command {
namespace {

using detail::Input;
using detail::Model;

constexpr std::string_view preface = R"(
 *
 * Solve the original problem with these added to the right-hand sides, and the fit is the exact solution.
 * Indices count from 0, and one out of range gives NAN. A steady problem ignores t.
 *
 *   nearby_exact(unknown, x, t)     the fit, which also gives the initial values
 *   nearby_source(equation, x, t)   for the equations, in the problem file's order
 *   nearby_condition(condition, t)  for the left conditions, the right ones, then the others
 *
 * Unknowns: {}. */

#include <math.h>

double nearby_exact(int unknown, double x, double t);
double nearby_source(int equation, double x, double t);
double nearby_condition(int condition, double t);

enum {{ nearby_unknowns = {}, nearby_scalars = {}, nearby_zones = {}, nearby_terms = {} }};
enum {{ nearby_degree_in_t = {}, nearby_splines_in_t = {} }};

)";

constexpr std::string_view evaluator =
    R"(/* The last i below count with knots[i] <= at, or 0. With `before`, a knot belongs to the span that it ends. */
static int nearby_locate(const double* knots, int count, double at, int before) {
  int low = 0;
  while (count - low > 1) {
    const int middle = (low + count) / 2;
    if (at < knots[middle] || (before && at == knots[middle])) count = middle; else low = middle;
  }
  return low;
}

/* Each coefficient is a B-spline in t. This is de Boor's algorithm, for its value or its rate. */
static double nearby_coefficient(int index, double t, int dt) {
  const int degree = nearby_degree_in_t;
  const int first = nearby_locate(nearby_times + degree, nearby_splines_in_t - degree, t, 0);
  double local[nearby_degree_in_t + 1];
  for (int j = 0; j <= degree; ++j) local[j] = nearby_data[index * nearby_splines_in_t + first + j];
  for (int stage = 1; stage <= degree; ++stage) {
    for (int j = degree; j >= stage; --j) {
      const double left = nearby_times[first + j];
      const double slope = (local[j] - local[j - 1]) / (nearby_times[first + j + degree + 1 - stage] - left);
      local[j] = stage <= dt ? degree * slope : local[j - 1] + (t - left) * slope;
    }
  }
  return dt > degree ? 0 : local[degree];
}

/* In each zone the fit is a polynomial in s, which runs from -1 to 1. */
static double nearby_fit(int unknown, double x, double t, int dx, int dt, int before) {
  const int zone = nearby_locate(nearby_knots, nearby_zones, x, before);
  const double stretch = 2 / (nearby_knots[zone + 1] - nearby_knots[zone]);
  const double s = (x - nearby_knots[zone]) * stretch - 1;
  double sum = 0;
  if (unknown >= nearby_unknowns) {
    return nearby_coefficient((nearby_zones * nearby_terms - 1) * nearby_unknowns + unknown, t, dt);
  }
  for (int power = nearby_terms - 1; power >= dx; --power) {
    double term = nearby_coefficient((zone * nearby_unknowns + unknown) * nearby_terms + power, t, dt);
    for (int d = 0; d < dx; ++d) term *= (power - d) * stretch;
    sum = sum * s + term;
  }
  return sum;
}

double nearby_exact(int unknown, double x, double t) {
  return unknown < 0 || unknown >= nearby_unknowns + nearby_scalars ? NAN : nearby_fit(unknown, x, t, 0, 0, 0);
}

)";

constexpr std::string_view integrator = R"(static double nearby_integral(int output, double t) {{
  double sum = 0;
  for (int zone = 0; zone < nearby_zones; ++zone) {{
    const double half = (nearby_knots[zone + 1] - nearby_knots[zone]) / 2;
    for (int q = 0; q < {}; ++q) {{
      const double x = nearby_knots[zone] + half * (nearby_gauss_points[q] + 1);
{}      sum += half * nearby_gauss_weights[q] * out[output];
    }}
  }}
  return sum;
}}

)";

/// Statements that set `out` to a function's outputs on the fit. Within an integral, integrals are not read.
std::string call(const Model& model, const detail::Function& function, const std::string& name,
                 bool within_integral = false) {
  const std::string indent(within_integral ? 6 : 2, ' ');
  std::string text = indent + "const double in[] = {\n";
  for (const Input& input : function.shape().inputs) {
    std::string value = "0";
    if (input.kind != Input::Kind::integral) {
      const bool point = input.kind == Input::Kind::point;
      value = fmt::format("nearby_fit({}, {}, t, {}, {:d}, {:d})",
                          input.index + (input.kind == Input::Kind::scalar ? model.size() : 0),
                          point ? c_number(input.x) : "x", input.dx, input.dt,
                          point && input.side == Side::before);
    } else if (!within_integral) {
      value = fmt::format("nearby_integral({}, t)", model.size() + input.index);
    }
    text += fmt::format("{}  {},\n", indent, value);
  }
  if (function.shape().inputs.empty()) text += indent + "  0,\n";
  return text + fmt::format("{0}}};\n{0}double out[{1}];\n{0}{2}(x, t, in, out);\n", indent,
                            function.shape().outputs, name);
}

std::string data_of(const Model& model, const detail::Surface& fit) {
  const auto splines = fit.coefficients();
  const Profile shape = fit.at(splines.front().knots.front());
  std::string names;
  for (int i = 0; i < model.size() + std::ssize(model.scalars); ++i) {
    std::string name = model.name(i);
    std::erase_if(name, [](char c) { return c == '*' || c == '/'; });
    names += fmt::format("{}{} is {}", i == 0 ? "" : ", ", i, name);
  }
  std::vector<double> data;
  for (const BSpline& spline : splines)
    data.insert(data.end(), spline.coefficients.begin(), spline.coefficients.end());
  return fmt::format(preface, names, model.size(), model.scalars.size(), shape.pieces().intervals(),
                     shape.pieces().terms, splines.front().degree, splines.front().coefficients.size()) +
         c_array("nearby_knots", shape.mesh()) + c_array("nearby_times", splines.front().knots) +
         c_array("nearby_data", data);
}

}  // namespace

std::string nearby_as_c(const Model& model, const detail::Surface& fit) {
  std::string text = std::string(nearby_banner) + data_of(model, fit) + std::string(evaluator);
  text += c_function(*model.equations, "nearby_equations");
  if (model.integrals() > 0) {
    const detail::Rule& rule = detail::gauss(detail::max_terms);
    text += c_array("nearby_gauss_points", rule.points) + c_array("nearby_gauss_weights", rule.weights);
    text +=
        fmt::format(integrator, rule.points.size(), call(model, *model.equations, "nearby_equations", true));
  }
  std::string outputs;
  for (const int output : detail::outputs_as_written(model))
    outputs += fmt::format("{}{}", outputs.empty() ? "" : ", ", output);
  text += fmt::format(
      "double nearby_source(int equation, double x, double t) {{\n"
      "  static const int place[] = {{{}}};\n{}"
      "  return equation < 0 || equation >= nearby_unknowns ? NAN : out[place[equation]];\n}}\n\n",
      outputs, call(model, *model.equations, "nearby_equations"));
  if (!model.conditions) {
    return text +
           "double nearby_condition(int condition, double t) {\n  (void)condition, (void)t;\n  return "
           "NAN;\n}\n";
  }
  return text + c_function(*model.conditions, "nearby_conditions") +
         fmt::format(
             "double nearby_condition(int condition, double t) {{\n  const double x = nearby_knots[0];\n{}"
             "  return condition < 0 || condition >= {} ? NAN : out[condition];\n}}\n",
             call(model, *model.conditions, "nearby_conditions"), model.conditions->shape().outputs);
}

}  // namespace dynacol::command
