// What a verified solve costs, and how good its estimate is.

#include <algorithm>
#include <cmath>
#include <ctime>

#include <fmt/core.h>

#include <dynacol/estimators/verify.hpp>

#include "bench.hpp"

namespace dynacol::bench {
namespace {

// Plain solves are made at so many tolerances a decade, to find one that happens to reach each error.
constexpr int to_a_decade = 3;

struct Plain {
  double error;
  double seconds;
};

pde::Options options_for(Range time, double tolerance) {
  pde::Options options{.tolerance = tolerance};
  for (int i = 1; i <= 10; ++i) options.times.push_back(std::lerp(time.from, time.to, i / 10.0));
  return options;
}

Plain plain_solve(const problems::Case& chosen, const Truth& truth, const Settings& settings,
                  double tolerance) {
  const auto solve = [&] {
    return pde::solve(chosen.problem, chosen.time, options_for(chosen.time, tolerance));
  };
  return {truth.error(solve()), processor_time(settings, solve)};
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
      "Verified solves",
      "Cost is the processor time over that of the plain solve that gives the same answer. At worst, it is "
      "over that of the fastest plain solve, at any tolerance, whose true error is as small.",
      {"problem", "tolerance", "solves", "error/tolerance", "estimate/error", "ms", "cost", "at worst"});
  double log_cost = 0;
  double log_worst = 0;
  int runs = 0;
  int within = 0;
  int near = 0;
  for (const auto& chosen : problems::catalogue()) {
    const Truth truth(chosen);
    std::vector<Plain> plain;
    for (int i = 2 * to_a_decade; i <= 10 * to_a_decade; ++i) {
      plain.push_back(plain_solve(chosen, truth, settings, std::pow(10, -1.0 * i / to_a_decade)));
    }
    for (const double tolerance : {1e-3, 1e-4, 1e-5, 1e-6, 1e-7}) {
      const auto solve = [&] {
        return estimators::solve_verified(chosen.problem, chosen.time, options_for(chosen.time, tolerance));
      };
      const auto solution = solve();
      const auto& tried = solution.verification.tolerances;
      const double error = truth.error(solution);
      const double seconds = processor_time(settings, solve);
      const double own = plain_solve(chosen, truth, settings, tried.at(tried.size() - 2)).seconds;
      double luckiest = own;
      for (const Plain& other : plain)
        luckiest = other.error <= error ? std::min(luckiest, other.seconds) : luckiest;
      const double ratio = solution.error_estimate / error;
      print_row({chosen.name, fmt::format("{:.0e}", tolerance), std::to_string(tried.size()),
                 fmt::format("{:.2f}", error / tolerance), fmt::format("{:.2f}", ratio),
                 fmt::format("{:.2f}", 1e3 * seconds), fmt::format("{:.1f}", seconds / own),
                 fmt::format("{:.1f}", seconds / luckiest)});
      ++runs;
      log_cost += std::log(seconds / own);
      log_worst += std::log(seconds / luckiest);
      within += error <= tolerance ? 1 : 0;
      near += ratio > 0.5 && ratio < 2 ? 1 : 0;
    }
  }
  fmt::print(
      "\nOf {} runs, {} are within the tolerance, and {} have an estimate within a factor of 2. The "
      "geometric mean of the cost is {:.2f}, or at worst {:.2f}.\n",
      runs, within, near, std::exp(log_cost / runs), std::exp(log_worst / runs));
}

}  // namespace dynacol::bench
