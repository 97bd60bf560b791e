// Recomputes the figures of Alekseev and Navon, "Adjoint correction and bounding of error using Lagrange form
// of truncation term" (Computers and Mathematics with Applications 50, 2005).

#include "cases/alekseev.hpp"

#include <cmath>

#include <fmt/core.h>

#include "papers.hpp"

namespace dynacol::reproduce {
namespace {

using adjoint_problems::HeatRun;
namespace plot = plots::detail;

// The library's adjoint is near rounding on the coarsest runs already, and the others would take seconds.
constexpr std::size_t judged_runs = 2;

// One of the paper's figures, as a table and a panel. The runs halve the step in time, or else in space.
plot::Panel refinement(const std::string& title, const std::string& finding,
                       const std::vector<HeatRun>& runs) {
  const bool in_time = runs[0].cells == runs[1].cells;
  fmt::print("{}\n  {:>6} {:>10} {:>10} {:>9} {:>9} | the library's adjoint: {:>9} {:>9}\n", title,
             in_time ? "steps" : "cells", "error", "correction", "left", "bound", "left", "bound");
  plot::Panel panel{title, {in_time ? "steps" : "cells", true}, {"kelvin", true}};
  panel.series = {{"error", {}, {}, plot::Style::points},
                  {"correction"},
                  {"left after it", {}, {}, plot::Style::line_points},
                  {"bound", {}, {}, plot::Style::dashed}};
  for (const auto& run : runs) {
    const auto f = paper_figures(run);
    // With steps of order 1, the error in space is taken out too, so that it does not hide what is left in
    // time.
    const double correction = in_time ? f.time_correction : f.space_correction;
    const double left = f.error - f.space_correction - (in_time ? f.time_correction : 0);
    const std::vector figures{f.error, correction, left, in_time ? f.time_bound : f.space_bound};

    fmt::print("  {:6} {:10.2e} {:10.2e} {:9.1e} {:9.2e} |", in_time ? run.steps : run.cells, figures[0],
               figures[1], figures[2], figures[3]);
    if (panel.series[0].x.size() < judged_runs) {
      const auto ours = library_estimate(run);
      fmt::print(" {:32.1e} {:9.1e}", ours.corrected - true_temperature(run), ours.bound);
    }
    fmt::print("\n");
    for (std::size_t i = 0; i < figures.size(); ++i) {
      panel.series[i].x.push_back(in_time ? run.steps : run.cells);
      panel.series[i].y.push_back(std::abs(figures[i]));
    }
  }
  const auto order = [&](int series) {
    return std::log2(panel.series[series].y.end()[-2] / panel.series[series].y.back());
  };
  fmt::print("  Orders: correction {:.2f}, bound {:.2f}. The paper: {}\n\n", order(1), order(3), finding);
  return panel;
}

void supersonic_flow() {
  const double truth = adjoint_problems::inviscid_density();
  fmt::print(
      "\nA Prandtl-Meyer fan at Mach 4, marched in X by collocation at a tolerance of 1e-3. The density in "
      "the fan is\n"
      "{:.6f} without viscosity; the figures are relative to that.\n",
      truth);
  fmt::print("  {:>6} {:>10} {:>10} {:>9} {:>17} {:>10}\n", "Re", "deviation", "numerical", "bound",
             "due to viscosity", "left");
  for (const double reynolds : {1e3, 4e3}) {
    const auto found = adjoint_problems::fan_estimate(reynolds, 1e-3);
    const double viscous = found.model_error.value_or(0);
    fmt::print("  {:6} {:10.2e} {:10.2e} {:9.1e} {:17.2e} {:10.2e}\n", reynolds, found.value / truth - 1,
               found.error / truth, found.bound / truth, viscous / truth,
               (found.corrected - viscous) / truth - 1);
  }
  fmt::print(
      "The paper, at Re = 1000 (Figure 10): viscosity makes most of the deviation, and the adjoint takes "
      "most of it\n"
      "out. What is left can pass the bound, there as here: the bound covers the discretisation alone, and "
      "the effect\n"
      "of viscosity is found only to first order.\n");
}

}  // namespace

void alekseev(const Pictures& pictures) {
  fmt::print(
      "Heat conduction: the temperature at one point, by the paper's difference schemes and its formulas. "
      "The\n"
      "library's adjoint is given the same grid values, and is not told the scheme.\n\n");
  plot::Figure figure{"Heat conduction by the paper's schemes", {}, 2};
  figure.panels.push_back(
      refinement("Steps in time (Figure 2)", "1 and 2.", {{400, 20}, {400, 40}, {400, 80}, {400, 160}}));
  figure.panels.push_back(
      refinement("Steps in space (Figure 4)", "2 and 3.",
                 {{50, 2000, 0.5}, {100, 2000, 0.5}, {200, 2000, 0.5}, {400, 2000, 0.5}}));
  figure.panels.push_back(refinement(
      "A jump in conductivity (Figure 7)", "near 2, and a little below 1.",
      {{50, 2000, 0.5, true}, {100, 2000, 0.5, true}, {200, 2000, 0.5, true}, {400, 2000, 0.5, true}}));
  fmt::print(
      "At the jump both lose order, and the correction is no gain. Ours fall further than the paper's, "
      "towards 1 and 0;\n"
      "0 is what its own rule, m - p + 1, gives for a jump in slope. The bound still holds.\n");
  draw(pictures, "heat", figure);
  supersonic_flow();
}

}  // namespace dynacol::reproduce
