// Recomputes the published tables for Burgers' equation by distributed approximating functionals (DAFs).

#include "cases/daf.hpp"

#include <cmath>

#include <fmt/core.h>

#include <dynacol/estimators/detail/algebra.hpp>
#include <dynacol/estimators/grid.hpp>

#include "papers.hpp"

namespace dynacol::reproduce {
namespace {

using burgers_daf::SineWave;
using detail::algebra::largest;
namespace plot = plots::detail;

void table_2() {
  fmt::print(
      "Table 2: nu = 0.1, 10 intervals, Taylor steps of 0.025 and order 2. A star marks another last "
      "digit.\n");
  const SineWave wave{0.1, 10, {0.025, 2}};
  for (std::size_t column = 0; column < burgers_daf::times.size(); ++column) {
    const double t = burgers_daf::times[column];
    const auto values = wave.solve(t);
    fmt::print("  t = {:<5} {:>8} {:>8} {:>8}\n", t, "series", "DAF", "paper");
    for (int i = 1; i < 10; ++i) {
      const double printed = burgers_daf::table_2[column][i - 1];
      fmt::print("    x = {:.1f} {:8.5f} {:8.5f} {:8.5f}{}\n", i / 10.0,
                 burgers_daf::series(0.1, i / 10.0, t), values[i], printed,
                 std::abs(values[i] - printed) > 0.5e-5 ? " *" : "");
    }
  }
  fmt::print(
      "  The paper's 0.12340, at x = 0.3 and t = 1.5, is a misprint: its own neighbours are off the series "
      "by 0.00003 and 0.00007.\n");
}

void table_3() {
  fmt::print(
      "\nTable 3: errors for nu = 0.1, 15 intervals, steps of 0.01 and order 4 (its caption says 2)\n");
  fmt::print("  {:>5} {:>9} {:>9} {:>9} {:>9}\n", "t", "L2", "paper", "largest", "paper");
  for (std::size_t column = 0; column < burgers_daf::times.size(); ++column) {
    const SineWave wave{0.1, 15, {0.01, 4}};
    const auto errors = wave.errors(wave.solve(burgers_daf::times[column]), burgers_daf::times[column]);
    fmt::print("  {:5} {:9.2e} {:9.2e} {:9.2e} {:9.2e}\n", burgers_daf::times[column],
               std::sqrt(detail::algebra::dot(errors, errors) / 15), burgers_daf::table_3_l2[column],
               largest(errors), burgers_daf::table_3_largest[column]);
  }
}

void steep_waves(const Pictures& pictures) {
  fmt::print(
      "\nLargest errors against Cole and Hopf's solution, over t = 0.4, 0.8 and 1.2. The first row of each "
      "nu has the\n"
      "settings of the paper's Table 1; the text that we have lacks their results.\n");
  fmt::print("  {:>6} {:>9}  {:22} {:>9} {:>13}\n", "nu", "intervals", "steps", "at nodes", "between them");
  const estimators::MarchOptions odeint{.tolerance = 1e-11};
  plot::Figure figure{"Burgers' equation by the DAF", {}, 2};
  for (const SineWave& wave : {SineWave{0.01, 50, {0.01, 2}},
                               {0.01, 100, odeint},
                               {0.01, 200, odeint},
                               {0.005, 80, {0.005, 2}},
                               {0.005, 200, odeint},
                               {0.005, 400, odeint}}) {
    std::vector<double> on;
    std::vector<double> off;
    plot::Panel panel{fmt::format("ν = {}, {} intervals", wave.nu, wave.intervals), {"x"}, {"u"}};
    for (const double t : {0.4, 0.8, 1.2}) {
      const auto values = wave.solve(t);
      on.push_back(largest(wave.errors(values, t)));
      off.push_back(largest(wave.errors(values, t, 998)));
      plot::Series truth{
          t == 0.4 ? "exact" : "", estimators::uniform_nodes(0, 1, 500), {}, plot::Style::line, plot::grey};
      for (const double x : truth.x) truth.y.push_back(burgers_daf::exact(wave.nu, x, t));
      panel.series.push_back(truth);
      panel.series.push_back({fmt::format("t = {}", t), wave.grid().nodes(), values, plot::Style::points,
                              static_cast<int>(on.size()) - 1});
    }
    const bool taylor = wave.method.step > 0;
    fmt::print("  {:6} {:9}  {:22} {:9.1e} {:13.1e}\n", wave.nu, wave.intervals,
               taylor ? fmt::format("Taylor {}, order {}", wave.method.step, wave.method.order) : "Odeint",
               largest(on), largest(off));
    if (taylor) figure.panels.push_back(panel);
  }
  draw(pictures, "burgers", figure);
}

void two_dimensions() {
  fmt::print("\nBurgers' system on the unit square, against a closed form, by Taylor steps of order 4\n");
  fmt::print("  {:>6} {:>9} {:>7} {:>5} {:>9}\n", "nu", "grid", "step", "t", "error");
  struct Row {
    double nu;
    int intervals;
    double step;
    double t;
  };
  for (const auto& [nu, intervals, step, t] : {Row{1, 10, 0.001, 0.05},
                                               {1, 20, 0.00025, 0.05},
                                               {0.01, 20, 0.01, 0.5},
                                               {0.01, 40, 0.005, 0.5},
                                               {0.01, 80, 0.002, 0.5}}) {
    fmt::print("  {:6} {:>9} {:7} {:5} {:9.1e}\n", nu, fmt::format("{0} x {0}", intervals), step, t,
               burgers_daf::square_error(nu, intervals, t, {step, 4}));
  }
}

}  // namespace

void daf(const Pictures& pictures) {
  table_2();
  table_3();
  steep_waves(pictures);
  two_dimensions();
}

}  // namespace dynacol::reproduce
