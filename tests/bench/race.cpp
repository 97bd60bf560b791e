// The race: the command's time to reach a true error on the acceptance cases, against the peers' stored
// times.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/lib/detail/files.hpp>

#include "bench.hpp"
#include "support/cases.hpp"

namespace dynacol::bench {
namespace {

/// The shorter time of the two loosest tolerances, half a decade apart, that reach the error; else infinity.
double seconds_to_reach(const test::SuiteCase& chosen, double error, const Settings& settings) {
  constexpr int most_repeats = 50;
  double best = HUGE_VAL;
  for (int halves = 4, reached = 0; halves <= 22 && reached < 2; ++halves) {
    const double tolerance = std::pow(10, -halves / 2.0);
    if (tolerance > 1e3 * error || tolerance < 1e-4 * error) continue;
    const test::CaseRun run = test::run_case(chosen, tolerance, "--no-estimate");
    if (run.exit_status != 0 || run.error > error) continue;
    const int repeats = static_cast<int>(std::clamp<double>(settings.seconds / run.seconds, 2, most_repeats));
    best = std::min(
        best, test::run_case(chosen, tolerance, fmt::format("--no-estimate --repeat={}", repeats)).seconds);
    ++reached;
  }
  return best;
}

void race_folder(const std::string& folder, const Settings& settings) {
  const auto cases = test::suite_cases(folder);
  const double unit = yardstick_seconds();
  print_heading(
      "The race: " + folder,
      fmt::format("The peers' times are stored as multiples of a yardstick, which took {:.3g} ms here.",
                  1e3 * unit),
      {"Problem", "True error", "ms", "Peer", "Its ms", "Speed-up"});
  std::vector<double> speed_ups;
  for (test::Row& peer : test::parse_rows(detail::read_file(cases[0].problem.parent_path() / "peers.csv"))) {
    const auto chosen = std::ranges::find(cases, peer["case"], &test::SuiteCase::name);
    const double ours = seconds_to_reach(*chosen, std::stod(peer["target"]), settings);
    const double theirs = std::stod(peer["yardsticks"]) * unit;
    speed_ups.push_back(theirs / ours);
    print_row({peer["case"], peer["target"], fmt::format("{:.3g}", 1e3 * ours), peer["peer"],
               fmt::format("{:.4g}", 1e3 * theirs), fmt::format("{:.4g}", speed_ups.back())});
  }
  double logarithms = 0;
  for (const double speed_up : speed_ups) logarithms += std::log(speed_up);
  fmt::print("\nGeometric mean {:.3g}, least {:.3g}; {} of {} rows lost.\n",
             std::exp(logarithms / static_cast<double>(speed_ups.size())), std::ranges::min(speed_ups),
             std::ranges::count_if(speed_ups, [](double speed_up) { return speed_up < 1; }),
             speed_ups.size());
}

}  // namespace

void race(const Settings& settings) {
  for (const char* folder : {"pde", "bvp/easy", "bvp/hard"}) race_folder(folder, settings);
}

}  // namespace dynacol::bench
