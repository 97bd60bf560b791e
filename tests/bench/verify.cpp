// What the estimate and a verified solve cost, and how good their estimates are.

#include <algorithm>
#include <cmath>
#include <ctime>

#include <fmt/core.h>

#include <dynacol/estimators/detail/verify.hpp>

#include "bench.hpp"

namespace dynacol::bench {
namespace {

pde::Options options_for(Range time, double tolerance) {
  pde::Options options{.tolerance = tolerance};
  for (int i = 1; i <= 10; ++i) options.times.push_back(std::lerp(time.from, time.to, i / 10.0));
  return options;
}

}  // namespace

double processor_time(const Settings& settings, const std::function<void()>& work) {
  double least = HUGE_VAL;
  double spent = 0;
  do {
    const std::clock_t start = std::clock();
    work();
    const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    least = std::min(least, seconds);
    spent += seconds;
  } while (spent < settings.seconds);
  return least;
}

void verified(const Settings& settings) {
  print_heading(
      "The estimate, and verified solves",
      "Costs are processor times: a solve's over that with no estimate, and a verified solve's over a "
      "solve's, all at one tolerance.",
      {"problem", "tolerance", "estimate/error", "cost", "solves", "error/tolerance", "estimate/error",
       "cost"});
  double log_estimating = 0;
  double log_verifying = 0;
  int runs = 0;
  int within = 0;
  for (const auto& chosen : problems::catalogue()) {
    const Truth truth(chosen);
    for (const double tolerance : {1e-3, 1e-4, 1e-5, 1e-6, 1e-7}) {
      const pde::Options options = options_for(chosen.time, tolerance);
      pde::Options bare = options;
      bare.estimate = false;
      const auto solve = [&] { return pde::solve(chosen.problem, chosen.time, options); };
      const auto verify = [&] {
        return detail::verify(chosen.problem, chosen.time, options,
                              {detail::plain_columns(*chosen.problem.model(chosen.time))});
      };
      const double plain = processor_time(settings, solve);
      const double estimating =
          plain / processor_time(settings, [&] { return pde::solve(chosen.problem, chosen.time, bare); });
      const double verifying = processor_time(settings, verify) / plain;
      const auto first = solve();
      const auto solution = verify();
      const double error = truth.error(solution);
      print_row({chosen.name, fmt::format("{:.0e}", tolerance),
                 fmt::format("{:.2f}", first.error_estimate / truth.error(first)),
                 fmt::format("{:.2f}", estimating), std::to_string(solution.verification.tolerances.size()),
                 fmt::format("{:.2f}", error / tolerance),
                 fmt::format("{:.2f}", solution.error_estimate / error), fmt::format("{:.1f}", verifying)});
      ++runs;
      log_estimating += std::log(estimating);
      log_verifying += std::log(verifying);
      within += error <= tolerance ? 1 : 0;
    }
  }
  fmt::print(
      "\nOf {} verified runs, {} are within the tolerance. In the geometric mean the estimate costs {:.2f}, "
      "and "
      "verifying {:.2f}.\n",
      runs, within, std::exp(log_estimating / runs), std::exp(log_verifying / runs));
}

}  // namespace dynacol::bench
