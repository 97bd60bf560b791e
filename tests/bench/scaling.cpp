#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <fmt/core.h>
#include <tbb/global_control.h>

#include "bench.hpp"

namespace dynacol::bench {
namespace {

using F = Formula;

/// The bytes that are allocated now, where the C library tells.
std::optional<double> heap_size() {
#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 33)
  const auto heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
#else
  return std::nullopt;
#endif
}

/// The most that a solve holds at the end of a step.
std::string kilobytes(const problems::Case& chosen, pde::Options options) {
  const auto before = heap_size();
  if (!before) return "-";
  double most = *before;
  options.observer = [&](const pde::Progress&) {
    most = std::max(most, heap_size().value_or(0));
    return true;
  };
  return pde::solve(chosen.problem, chosen.time, options).ok() ? fmt::format("{:.0f}", (most - *before) / 1e3)
                                                               : "-";
}

/// A run of Burgers' sine wave at a fixed size. Returns its time.
double sized_run(int intervals, int steps, double before, const Settings& settings) {
  const auto chosen = problems::burgers_sine(0.1);
  pde::Options options = {
      .times = {chosen.time.to}, .method = pde::Method::bdf, .step = 1.0 / steps, .collocation_points = 4};
  options.max_intervals = intervals;
  for (int i = 0; i <= intervals; ++i) options.mesh.push_back(1.0 * i / intervals);
  const auto solution = timed(chosen, settings, options);
  const double seconds = solution.statistics.seconds;
  print_row({std::to_string(intervals), std::to_string(solution.statistics.steps), milliseconds(solution),
             before > 0 ? fmt::format("{:.1f}", seconds / before) : "", kilobytes(chosen, options)});
  return seconds;
}

}  // namespace

problems::Case species(int count) {
  Outline outline = {.domain = {0, 1}};
  for (int i = 0; i < count; ++i) outline.unknowns.push_back({.name = "c" + std::to_string(i), .scale = 0.1});
  const auto each = [count](auto term) {
    std::vector<F> list(count);
    for (int i = 0; i < count; ++i) list[i] = term(i);
    return list;
  };
  const auto insulated = [=](F u) { return each([&](int i) { return u[i].x(); }); };
  return {std::to_string(count) + " species",
          pde::Problem(outline)
              .equations([=](F u) {
                // Species i turns into the next, which catalyses that; the last turns into the first.
                const auto flow = [&](int i) { return 20 * u[i % count] * (0.1 + u[(i + 1) % count]); };
                return each([&](int i) {
                  return u[i].t() - 1e-3 * (1 + i % 5) * u[i].xx() + flow(i) - flow(i + count - 1);
                });
              })
              .left(insulated)
              .right(insulated)
              .initial([=](F x) {
                return each(
                    [&](int i) { return exp(10 * (cos(std::numbers::pi * x * (1 + i % 3)) - 1)) / (1 + i); });
              }),
          {0, 1}};
}

void scaling(const Settings& settings) {
  print_heading("Scaling",
                "Burgers' sine wave on a fixed mesh, with a fixed step. The ratio is to the row above.",
                {"intervals", "steps", "ms", "ratio", "heap, kB"});
  double before = 0;
  for (const int intervals : {100, 1000, 10'000}) before = sized_run(intervals, 200, before, settings);
  before = 0;
  for (const int steps : {1000, 10'000, 100'000}) before = sized_run(40, steps, before, settings);
}

void threads(const Settings& settings) {
  print_heading("Threads", "A reaction-diffusion system of 30 species, at the default tolerance.",
                {"threads", "steps", "intervals", "ms", "speed-up", "same answer"});
  const auto chosen = species(30);
  std::optional<pde::Solution> alone;
  for (const int count : {1, 2}) {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, count);
    const auto solution = timed(chosen, {10 * settings.seconds, 0, {}});
    if (!alone) alone = solution;
    const double t = solution.time().to;
    const Statistics& cost = solution.statistics;
    print_row({std::to_string(count), std::to_string(cost.steps), fmt::format("{:.0f}", cost.mean_intervals),
               milliseconds(solution), fmt::format("{:.2f}", alone->statistics.seconds / cost.seconds),
               t == alone->time().to && solution(0.3, t) == (*alone)(0.3, t) ? "yes" : "NO"});
  }
}

}  // namespace dynacol::bench
