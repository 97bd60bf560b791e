// Roy, Raju and Hopkins, "Estimation of discretization errors using the method of nearby problems".

#include <cmath>
#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include <fmt/core.h>

#include <dynacol/estimators/nearby.hpp>
#include <dynacol/estimators/richardson.hpp>

#include "papers.hpp"
#include "roy_burgers.hpp"

namespace dynacol::reproduce {
namespace {

using estimators::Grid;
using estimators::Law;
using estimators::nearby_error;
using estimators::NearbyProblem;
using plots::detail::Figure;
using plots::detail::Panel;
using plots::detail::Style;

constexpr RoyBurgers re8{.nu = 2};
constexpr RoyBurgers re64{.nu = 0.25};
constexpr RoyBurgers variable{.nu = 0.25, .variable = true};

/// A problem with a known solution, on which estimators can be scored.
struct Case {
  std::string name;
  RoyBurgers code;
  estimators::Source source;
  std::function<double(double)> exact;
  bool original = false;  // Then the method of nearby problems is scored too.
};

Case original(const std::string& name, const RoyBurgers& code) {
  return {name, code, {}, [code](double x) { return code.exact(x); }, true};
}

NearbyProblem fitted(const RoyBurgers& code, int nodes, int knots, int degree = 5) {
  return {code.problem(),
          code(RoyBurgers::nodes(nodes), {}),
          {.degree = degree, .every = (nodes - 1) / (knots - 1)}};
}

Case nearby_case(const std::string& name, const RoyBurgers& code, int nodes, int knots) {
  const NearbyProblem nearby = fitted(code, nodes, knots);
  return {name, code, nearby.source(), [fit = nearby.exact()](double x) { return fit.value(0, x); }};
}

/// Only the layer is drawn, where there is one.
plots::detail::Series series(const std::string& label, const Grid& grid, const RoyBurgers& code,
                             Style style) {
  plots::detail::Series result{.label = label, .style = style};
  for (std::size_t i = 0; i < grid.x.size(); ++i) {
    if (code.variable ? grid.x[i] < 1 : std::abs(grid.x[i]) > 6 * code.nu) continue;
    result.x.push_back(grid.x[i]);
    result.y.push_back(grid.values[0][i]);
  }
  return result;
}

/// Prints each estimator's largest error over the true one, and gives the picture of them.
Panel score(const Case& problem, int count, const char* paper) {
  const auto nodes = RoyBurgers::nodes(count);
  // Coarser grids than this do not resolve the layer, and have no steady state near the true one.
  const int fewest_nodes = problem.code.nu < 1 ? 33 : 9;
  std::vector<estimators::Run<Grid>> runs;
  for (int n = count; n >= fewest_nodes && runs.size() < 3; n = n / 2 + 1) {
    runs.push_back({1.0 / (n - 1), problem.code(RoyBurgers::nodes(n), problem.source)});
  }
  Grid truth = runs[0].value;
  for (int i = 0; i < count; ++i) truth.values[0][i] -= problem.exact(nodes[i]);

  Panel panel{fmt::format("{}, {} nodes", problem.name, count), {"x"}, {"error in u"}};
  panel.series.push_back(series("true", truth, problem.code, Style::line));
  panel.series.back().colour = plots::detail::black;
  fmt::print("{:18} {:5} {:10.2e}", problem.name, count, truth.largest());
  const auto add = [&](const char* label, int colour, bool possible, const auto& estimate) {
    if (!possible) return fmt::print("{:>8}", "-");
    const Grid error = estimate().error;
    fmt::print("{:8.2f}", error.largest() / truth.largest());
    panel.series.push_back(series(label, error, problem.code, Style::dashed));
    panel.series.back().colour = colour;
  };
  add("formal order", 0, true, [&] { return richardson(runs, {.order = 2}); });
  add("local order", 1, runs.size() > 2, [&] { return richardson(runs, {.law = Law::local_power}); });
  add("mixed order", 2, runs.size() > 2, [&] { return richardson(runs, {.law = Law::mixed}); });
  add("nearby problem", 3, problem.original,
      [&] { return nearby_error(problem.code.problem(), problem.code, nodes); });
  fmt::print("   {}\n", paper);
  return panel;
}

void heading(const char* text) {
  fmt::print("\n{}\n{:18} {:>5} {:>10}{:>8}{:>8}{:>8}{:>8}   {}\n", text, "", "nodes", "true error", "formal",
             "local", "mixed", "nearby", "the paper");
}

void estimates(const Pictures& pictures) {
  heading("Burgers' equation (Figures 11 and 12): each estimate of the largest error, over the true one");
  const Case low = original("Re 8", re8);
  const Case high = original("Re 64", re64);
  draw(pictures, "estimates-re8",
       {"Estimates of the error (Figure 11)",
        {score(low, 257, "all agree"), score(low, 65, "local and mixed fall short"),
         score(low, 33, "local 0.85 to 0.9, mixed 0.5 or less")}});
  draw(pictures, "estimates-re64",
       {"Estimates of the error (Figure 12)",
        {score(high, 1025, "all agree"), score(high, 257, "local a little short, mixed far short"),
         score(high, 65, "formal nearly 2, nearby within 20%")}});

  heading("Nearby problems as tests with exact solutions (Figures 13, 14 and 16)");
  const Case near_low = nearby_case("Re 8, 17 knots", re8, 257, 17);
  const Case near_high = nearby_case("Re 64, 33 knots", re64, 513, 33);
  draw(pictures, "estimates-nearby",
       {"Estimates of the error in nearby problems (Figures 13, 14 and 16)",
        {score(near_low, 257, "all agree"), score(near_low, 65, "only formal matches"),
         score(near_high, 1025, "all agree"), score(near_high, 257, "only formal matches"),
         score(nearby_case("variable, 33 knots", variable, 1025, 33), 257, "local 0.8, mixed 0.5"),
         score(nearby_case("variable, 65 knots", variable, 1025, 65), 257, "the same figure")},
        2});
}

void knots() {
  fmt::print(
      "\nThe nearby problem's estimate over the true error, with a knot at every n-th node\n"
      "{:9} {:>5}{:>8}{:>8}{:>8}{:>8}\n",
      "", "nodes", "n = 1", "2", "4", "8");
  for (const auto& [code, count] :
       {std::pair(re8, 257), {re8, 65}, {re8, 33}, {re64, 1025}, {re64, 257}, {re64, 65}}) {
    Grid truth = code(RoyBurgers::nodes(count), {});
    for (int i = 0; i < count; ++i) truth.values[0][i] -= code.exact(truth.x[i]);
    fmt::print("Re {:<6} {:5}", 16 / code.nu, count);
    for (const int every : {1, 2, 4, 8}) {
      const auto found = nearby_error(code.problem(), code, truth.x, {.every = every});
      fmt::print("{:7.2f}{}", found.error.largest() / truth.largest(), found.holds() ? ' ' : '*');
    }
    fmt::print("\n");
  }
  fmt::print("* The estimator says that its assumptions fail.\n");
}

Panel source(const char* name, const RoyBurgers& code, int nodes, int count, int degree, const char* paper) {
  const NearbyProblem nearby = fitted(code, nodes, count, degree);
  const char* kind = degree == 3 ? "cubic" : "Hermite";
  fmt::print("{:9} {:5} {:5} {:>8} {:15.2g}   {}\n", name, nodes, count, kind,
             nearby.nearness().largest_source, paper);
  plots::detail::Series curve{.x = RoyBurgers::nodes(2049)};
  const auto term = nearby.source().equation;
  for (const double x : curve.x) curve.y.push_back(term(0, x, 0));
  return {fmt::format("{}, {} {} knots", name, count, kind), {"x"}, {"source"}, {curve}};
}

void sources(const Pictures& pictures) {
  fmt::print("\nSource terms (Figures 7 to 10 and 15)\n{:9} {:>5} {:>5} {:>8} {:>15}   {}\n", "", "nodes",
             "knots", "fit", "largest source", "the paper");
  Figure figure{
      "Source terms (Figures 7 to 10 and 15)",
      {source("Re 8", re8, 257, 5, 5, "0.02"), source("Re 8", re8, 257, 17, 5, "0.0017"),
       source("Re 8", re8, 257, 17, 3, "small, with kinks"), source("Re 64", re64, 513, 65, 5, "0.07"),
       source("variable", variable, 1025, 65, 5, "0.015")},
      2};
  const Grid solution = variable(RoyBurgers::nodes(1025), {});
  std::vector<double> viscosity;
  for (std::size_t i = 0; i < solution.x.size(); ++i) {
    viscosity.push_back(variable.viscosity(solution.x[i], solution.values[0][i]) / variable.nu);
  }
  figure.panels.push_back({"Variable viscosity",
                           {"x"},
                           {},
                           {{"u", solution.x, solution.values[0]}, {"ν/ν₀", solution.x, viscosity}}});
  draw(pictures, "sources", figure);

  const Grid fine = re64(RoyBurgers::nodes(513), {});
  const Profile spline = estimators::fit(fine, {.every = 8});
  double squares = 0;
  for (std::size_t i = 0; i < fine.x.size(); ++i)
    squares += std::pow(spline(fine.x[i])[0] - fine.values[0][i], 2);
  fmt::print("At Re 64 the 65-knot fit misses the solution by {:.1e}, root mean square. The paper: 1e-05.\n",
             std::sqrt(squares / static_cast<double>(fine.x.size() - 2)));
}

}  // namespace

void roy(const Pictures& pictures) {
  fmt::print("Steady Burgers, u = -2 tanh(x/nu) on [-4, 4], by second-order central differences.\n");
  estimates(pictures);
  knots();
  sources(pictures);
  fmt::print(R"(
Where ours differ
- The paper draws errors relative to u, which passes through zero. We compare the largest absolute errors.
- It does not say how many knots its estimates used. Ours have one at every fourth node. Its 20% at Re 64 on 65
  nodes is near our figure for every second.
- Nor does it name the fit behind Figure 16. The coarsest grid samples the source at few points in each zone, so
  the three-grid estimates depend on the knots: 33 give about its figures, and 65 do not.
- Its conditions leave the Hermite spline two short. We close it with second derivatives at the ends, from
  one-sided differences. Its source terms are read from plots, to one or two digits.
- Our fit at Re 64 misses the solution by more than its 1e-05. We have not found why; the source agrees.
)");
}

}  // namespace dynacol::reproduce
