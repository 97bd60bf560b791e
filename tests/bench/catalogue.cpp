#include <sys/times.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <stdexcept>

#include <fmt/core.h>

#include <dynacol/problems/file.hpp>

#include "bench.hpp"

namespace dynacol::bench {
namespace {

/// The processor time of the programs that this one has run.
double children_seconds() {
  tms used{};
  times(&used);
  return static_cast<double>(used.tms_cutime + used.tms_cstime) / static_cast<double>(sysconf(_SC_CLK_TCK));
}

}  // namespace

void catalogue(const Settings& settings) {
  print_heading(
      "The catalogue",
      "The true error is the largest over x and ten times, in the measure of the tolerance. Where no exact\n"
      "solution is known, it is the distance from a solve at tolerance 1e-11.",
      {"problem", "tolerance", "ms", "steps", "rejected", "intervals", "true error"});
  for (const auto& chosen : problems::catalogue()) {
    const Truth truth(chosen);
    for (const double tolerance : {1e-4, 1e-6, 1e-8}) {
      const auto solution = timed(chosen, settings, {.tolerance = tolerance});
      const Statistics& cost = solution.statistics;
      print_row({chosen.name, fmt::format("{:.0e}", tolerance), milliseconds(solution),
                 std::to_string(cost.steps), std::to_string(cost.rejected_steps),
                 fmt::format("{:.0f}", cost.mean_intervals), fmt::format("{:.1e}", truth.error(solution))});
    }
  }
}

void files(const Settings& settings) {
  print_heading("Problem files against C++", "The same problems, at the default tolerance.",
                {"problem", "file, ms", "C++, ms", "ratio"});
  for (const auto& chosen : problems::catalogue()) {
    const auto file = problems::File::read(DYNACOL_SOURCE_DIR "/problems/examples/" + chosen.name + ".toml");
    const auto typed = timed({chosen.name, file.pde(), file.time()}, settings);
    const auto compiled = timed(chosen, settings);
    print_row({chosen.name, milliseconds(typed), milliseconds(compiled),
               fmt::format("{:.2f}", typed.statistics.seconds / compiled.statistics.seconds)});
  }
}

void compiling(const Settings& settings) {
  print_heading("Before the first solve",
                "Turning lambdas into a model, which later solves reuse; and compiling a user's file.",
                {"what", "ms"});
  const auto fastest = [&](const auto& work) {
    double best = HUGE_VAL;
    for (double spent = 0; spent <= settings.seconds;) {
      const Stopwatch watch;
      work();
      const double seconds = watch.seconds();
      best = std::min(best, seconds);
      spent += seconds;
    }
    return fmt::format("{:.3f}", 1e3 * best);
  };
  for (const auto& chosen : problems::catalogue()) {
    // Adding nothing gives a problem that has no model yet.
    print_row({chosen.name, fastest([&] { (void)chosen.problem.hints({}).model(chosen.time); })});
  }
  const double before = children_seconds();
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread runs.
  if (std::system(DYNACOL_COMPILE_EXAMPLE) != 0) throw std::runtime_error("the example does not compile");
  print_row({"a user's file, -O2", fmt::format("{:.0f}", 1e3 * (children_seconds() - before))});
}

}  // namespace dynacol::bench
