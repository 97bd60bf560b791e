#include <algorithm>
#include <cfenv>
#include <cmath>

#ifdef __SSE2__
#include <pmmintrin.h>
#endif

#include <fmt/core.h>

#include <dynacol/lib/detail/files.hpp>
#include <dynacol/plots/detail/figure.hpp>

#include "bench.hpp"
#include "differences.hpp"

namespace dynacol::bench {
namespace {

using Clock = std::chrono::steady_clock;

struct Run {
  double seconds;
  double error;
  double tolerance;
  double intervals;
};

/// The tails of fronts underflow, and subnormal numbers would slow the rivals manyfold. This makes them zero.
std::vector<double> without_subnormals(Integrator* integrator, const Differences& system, double tolerance,
                                       Deadline deadline) {
  std::fenv_t saved;
  std::fegetenv(&saved);
#ifdef __SSE2__
  _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
#endif
  auto values = integrator(system, tolerance, deadline);
  std::fesetenv(&saved);
  return values;
}

/// The runs that no other beats in both time and error, fastest first.
std::vector<Run> frontier(std::vector<Run> runs) {
  std::ranges::sort(runs, {}, &Run::seconds);
  std::vector<Run> best;
  constexpr double useless = 0.1;
  constexpr double least_gain = 0.95;
  for (const Run& run : runs) {
    if (run.error < (best.empty() ? useless : least_gain * best.back().error)) best.push_back(run);
  }
  return best;
}

std::vector<Run> dynacol_runs(const problems::Case& chosen, const Truth& truth, const Settings& settings) {
  std::vector<Run> runs;
  for (int half_decades = 4; half_decades <= 18; ++half_decades) {
    const double tolerance = std::pow(10, -0.5 * half_decades);
    const auto solution = timed(chosen, settings, {.tolerance = tolerance, .times = {chosen.time.to}});
    runs.push_back({solution.statistics.seconds, truth.error(solution, chosen.time.to), tolerance,
                    solution.statistics.mean_intervals});
  }
  return frontier(runs);
}

std::vector<Run> rival_runs(Integrator* integrator, const problems::Case& chosen, const Truth& truth,
                            const Settings& settings) {
  const auto limit =
      std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(settings.limit));
  std::vector<Run> runs;
  for (const double tolerance : {1e-3, 1e-5, 1e-7, 1e-9}) {
    double before = HUGE_VAL;
    for (int intervals = 32; intervals < 1'000'000; intervals *= 2) {
      const Differences system(chosen, intervals);
      std::vector<double> u;
      double fastest = HUGE_VAL;
      for (double spent = 0; spent <= settings.seconds;) {
        const Stopwatch watch;
        u = without_subnormals(integrator, system, tolerance, Clock::now() + limit);
        const double seconds = watch.seconds();
        fastest = std::min(fastest, seconds);
        spent += seconds;
      }
      // A coarse grid may blow up, or stall, where a finer one works.
      if (u.empty() && !std::isinf(before)) break;
      if (u.empty()) continue;
      std::vector<std::vector<double>> values(system.unknowns);
      for (std::size_t i = 0; i < u.size(); ++i) values[i % values.size()].push_back(u[i]);
      const double error = truth.error(values, system.x, chosen.time.to);
      runs.push_back({fastest, error, tolerance, static_cast<double>(intervals)});
      if (error < 100 * tolerance && error > before / 1.5) break;  // The error in time has taken over.
      before = error < 0.1 ? error : HUGE_VAL;
    }
  }
  return frontier(runs);
}

std::string time_to_reach(const std::vector<Run>& runs, double error) {
  const auto found = std::ranges::find_if(runs, [&](const Run& run) { return run.error <= error; });
  return found == runs.end() ? "-" : fmt::format("{:.3f}", 1e3 * found->seconds);
}

}  // namespace

void precision(const Settings& settings) {
  detail::make_folder(settings.folder);
  const Settings brief = {settings.seconds / 10, settings.limit, {}};
  std::vector<std::pair<std::string, Integrator*>> methods = {{"dynacol", nullptr}, {"Odeint", by_odeint}};
#ifdef DYNACOL_CVODE
  methods.emplace_back("CVODE", by_cvode);
#else
  fmt::print("\nCVODE is left out, as SUNDIALS 6 was not found (Debian and Ubuntu: libsundials-dev).\n");
#endif
  std::vector<std::string> columns = {"problem", "true error"};
  for (const auto& method : methods) columns.push_back(method.first + ", ms");
  print_heading("Work against precision",
                fmt::format("The least time to reach a true error at the end of the run. The rivals are "
                            "central differences on\n"
                            "a uniform grid, at their best grid and tolerance; a dash means not within {} s.",
                            settings.limit),
                columns);
  plots::detail::Figure figure = {.title = "Time against true error", .columns = 3};
  std::string table = "problem,method,tolerance,intervals,seconds,error\n";
  for (const auto& chosen : problems::catalogue()) {
    const Truth truth(chosen);
    plots::detail::Panel panel = {.title = chosen.name, .x = {"true error", true}, .y = {"seconds", true}};
    std::vector<std::vector<Run>> results;
    for (const auto& [name, integrator] : methods) {
      results.push_back(integrator == nullptr ? dynacol_runs(chosen, truth, brief)
                                              : rival_runs(integrator, chosen, truth, brief));
      plots::detail::Series series = {.style = plots::detail::Style::line_points};
      // The key goes beside the first row.
      if (std::ssize(figure.panels) == figure.columns - 1)
        series.label = integrator == nullptr ? name : "differences, " + name;
      for (const Run& run : results.back()) {
        series.x.push_back(run.error);
        series.y.push_back(run.seconds);
        table += fmt::format("{},{},{:.3g},{:.0f},{:.4g},{:.3g}\n", chosen.name, name, run.tolerance,
                             run.intervals, run.seconds, run.error);
      }
      panel.series.push_back(series);
    }
    figure.panels.push_back(panel);
    for (const double error : {1e-3, 1e-5, 1e-7}) {
      std::vector<std::string> row = {chosen.name, fmt::format("{:.0e}", error)};
      for (const auto& runs : results) row.push_back(time_to_reach(runs, error));
      print_row(row);
    }
  }
  detail::write_file(settings.folder + "/work-precision.csv", table);
  const auto drawn = plots::detail::draw(figure, settings.folder + "/work-precision.png");
  fmt::print("\n{}\n", drawn.ok() ? "The diagram is " + drawn.files.front() + "." : drawn.message);
}

}  // namespace dynacol::bench
