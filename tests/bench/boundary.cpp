// Boundary value problems: how time and memory grow with the mesh, and time with a layer's thinness.

#include <malloc.h>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/bvp/solve.hpp>

#include "bench.hpp"

namespace dynacol::bench {
namespace {

bvp::Problem two_ends(Range domain, double left, double right) {
  return bvp::Problem({.unknowns = {{"u"}}, .domain = domain})
      .left([=](auto u) { return u == left; })
      .right([=](auto u) { return u == right; });
}

bvp::Solution fastest(const bvp::Problem& problem, const bvp::Options& options, const Settings& settings) {
  // The first solve of a size also pays for the pages that the system hands over.
  constexpr int least_repeats = 3;
  bvp::Solution best = bvp::solve(problem, options);
  double spent = best.statistics.seconds;
  for (int repeat = 1; repeat < least_repeats || spent < settings.seconds; ++repeat) {
    const double seconds = bvp::solve(problem, options).statistics.seconds;
    best.statistics.seconds = std::min(best.statistics.seconds, seconds);
    spent += seconds;
  }
  return best;
}

double allocated_bytes() {
  const auto info = mallinfo2();
  return static_cast<double>(info.uordblks + info.hblkhd);
}

void large_meshes(const Settings& settings) {
  print_heading("Large meshes",
                "Bratu's problem on an even mesh of 3 Gauss points an interval, with the halved mesh that "
                "estimates its error. Memory is what is allocated then. Ratios are to the row above.",
                {"intervals", "seconds", "ratio", "MB", "ratio", "estimate"});
  const auto bratu = two_ends({0, 1}, 0, 0).equations([](auto u) { return u.xx() + exp(u); });
  double seconds = 0;
  double bytes = 0;
  for (const int intervals : {10'000, 100'000, 1'000'000}) {
    bvp::Options options = {.collocation_points = 3};
    for (int i = 0; i <= intervals; ++i) options.mesh.push_back(static_cast<double>(i) / intervals);
    const double before = allocated_bytes();
    double used = 0;
    options.observer = [&](const bvp::Progress&) {
      used = allocated_bytes() - before;
      return true;
    };
    const auto solution = fastest(bratu, options, settings);
    const double taken = solution.statistics.seconds;
    print_row({fmt::format("{}", intervals), fmt::format("{:.3f}", taken),
               seconds > 0 ? fmt::format("{:.1f}", taken / seconds) : "", fmt::format("{:.0f}", used / 1e6),
               bytes > 0 ? fmt::format("{:.1f}", used / bytes) : "",
               fmt::format("{:.0e}", solution.error_estimate)});
    seconds = taken;
    bytes = used;
  }
}

void thin_layers(const Settings& settings) {
  print_heading("Thin layers", "At the default tolerance and guess, with no continuation offered.",
                {"problem", "eps", "meshes", "intervals", "microseconds", "estimate"});
  const auto row = [&](const char* name, double eps, const bvp::Problem& problem) {
    const auto solution = fastest(problem, {}, settings);
    const Statistics& cost = solution.statistics;
    print_row({name, fmt::format("{:.0e}", eps), fmt::format("{}", cost.remeshes + 1),
               fmt::format("{}", cost.intervals),
               solution.ok() ? fmt::format("{:.0f}", 1e6 * cost.seconds) : "failed",
               fmt::format("{:.0e}", solution.error_estimate)});
  };
  for (const double eps : {1e-2, 1e-4, 1e-6, 1e-8}) {
    row("boundary layer", eps,
        two_ends({0, 1}, 1, 2).equations([=](auto u) { return eps * u.xx() + u.x(); }));
    row("turning point", eps,
        two_ends({-1, 1}, 0, 2).equations([=](auto x, auto u) { return eps * u.xx() + (x - 0.3) * u.x(); }));
    row("shock", eps,
        two_ends({0, 1}, -7.0 / 6, 1.5).equations([=](auto u) { return eps * u.xx() + u * u.x() - u; }));
  }
}

}  // namespace

void boundary(const Settings& settings) {
  thin_layers(settings);
  large_meshes(settings);
}

}  // namespace dynacol::bench
