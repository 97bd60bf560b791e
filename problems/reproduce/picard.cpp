// Recomputes the least-square and optimized extrapolations of Picard, "A posteriori error estimator framework
// for PDE's" (thesis, University of Houston, 2007).

#include "cases/picard.hpp"

#include <fmt/core.h>

#include <dynacol/estimators/detail/optimized.hpp>

#include "papers.hpp"

namespace dynacol::reproduce {
namespace {

using estimators::Norm;
using estimators::OptimizedOptions;
using thesis_problems::Errors;
namespace plot = plots::detail;
using Case = std::function<Errors(const OptimizedOptions&)>;

void heading(const std::string& title, const std::string& finding) {
  fmt::print("\n{}\nThe thesis: {}\n", title, finding);
  fmt::print("  {:26} {:>4} {:>9} {:>10} {:>9} {:>9} {:>9} {:>7}\n", "", "norm", "finest", "Richardson",
             "relaxed", "optimized", "bound", "ratio");
}

Errors row(const std::string& name, const Case& problem, Norm norm = Norm::l2) {
  auto c = problem({.norm = norm});
  fmt::print("  {:26} {:>4} {:9.2e} {:10.2e} {:9.2e} {:9.2e} {:9.2e} {:7.2f}{}\n", name,
             norm == Norm::l1   ? "L1"
             : norm == Norm::l2 ? "L2"
                                : "max",
             c.finest, c.richardson, problem({.norm = norm, .modes = 0}).optimized, c.optimized,
             c.result.finest_bound, c.result.finest_bound / c.finest, c.result.holds() ? "" : "  in doubt");
  return c;
}

// The finest coarse solution's error, true and as estimated, along x; in two dimensions, half-way up.
plot::Panel errors(const std::string& title, const Errors& c, Range shown) {
  plot::Series truth{"true"};
  plot::Series estimate{"estimated", {}, {}, plot::Style::dashed};
  const auto& x = c.truth.x;
  for (std::size_t i = 0, k = c.truth.y.size() / 2 * x.size(); i < x.size(); ++i, ++k) {
    if (x[i] < shown.from || x[i] > shown.to) continue;
    truth.x.push_back(x[i]);
    estimate.y.push_back(c.result.error.values[k]);
    truth.y.push_back(estimate.y.back() + c.result.corrected.values[k] - c.truth.values[k]);
  }
  estimate.x = truth.x;
  return {title, {"x"}, {"error"}, {truth, estimate}};
}

Case in_time(const thesis_problems::Code& code, int cells, int steps, int fine_steps) {
  return [=](const OptimizedOptions& options) { return compare(code, cells, steps, fine_steps, options); };
}

Case disc(double contrast, int levels) {
  return
      [=](const OptimizedOptions& options) { return thesis_problems::disc(contrast, levels, 96, options); };
}

}  // namespace

void picard(const Pictures& pictures) {
  fmt::print(
      "Errors against each code's own solution on the fine grid: of the finest coarse solution, of "
      "Richardson's\n"
      "extrapolation, of relaxation alone, and of the optimized combination. The ratio is the bound over the "
      "first.\n"
      "The thesis gives its results as plots, so its findings are set beside ours in words.\n");
  plot::Figure figure{"The error of the finest coarse solution", {}, 2};

  heading("A disc of another coefficient: 14, 20 and 26 cells a side, onto 96",
          "with relaxation the estimate is robust, and L1 is no better than L2.");
  row("contrast 0.01, 2 grids", disc(0.01, 2));
  row("contrast 0.01, 3 grids", disc(0.01, 3));
  figure.panels.push_back(
      errors("Disc of contrast 100, at y = 0.5", row("contrast 100, 3 grids", disc(100, 3)), {0, 1}));
  for (const Norm norm : {Norm::l1, Norm::maximum}) row("contrast 100, 3 grids", disc(100, 3), norm);

  heading("Thermal wave, to t = 2: the coarsest of four grids, onto one 4 times as fine",
          "best for a scheme of low order on coarse grids, where Richardson is inaccurate.");
  figure.panels.push_back(errors(
      "Thermal wave", row("Euler, 20 cells, 16 steps", in_time(thesis_problems::thermal_wave(1), 20, 16, 64)),
      {-2, 10}));
  row("Euler, 80 cells, 64 steps", in_time(thesis_problems::thermal_wave(1), 80, 64, 256));
  for (const Norm norm : {Norm::l2, Norm::maximum})
    row("Crank-Nicolson, 20, 16", in_time(thesis_problems::thermal_wave(0.5), 20, 16, 64), norm);

  heading("Reactive shock, to t = 0.5: 100 and 200 cells, onto 400",
          "no gain on Richardson in L2, and a gain in the maximum norm.");
  const auto shock = in_time(thesis_problems::reactive_shock(), 100, 400, 1600);
  row("central, 400 steps", shock, Norm::l1);
  figure.panels.push_back(errors("Reactive shock", row("central, 400 steps", shock), {0.28, 0.42}));
  row("central, 400 steps", shock, Norm::maximum);

  heading(
      "Fisher's equation in two dimensions, to t = 4. We take an oblique plane wave, as formula (3.70) is no "
      "solution.",
      "after relaxation, a smaller residual goes with a smaller error.");
  figure.panels.push_back(
      errors("Fisher, at y = 0",
             row("8 cells a side, 16 steps", in_time(thesis_problems::fisher(), 8, 16, 64)), {-20, 20}));
  row("16 cells a side, 16 steps", in_time(thesis_problems::fisher(), 16, 16, 64));
  draw(pictures, "errors", figure);
}

}  // namespace dynacol::reproduce
