#include <algorithm>
#include <chrono>

#include <fmt/core.h>
#include <tbb/global_control.h>

#include <dynacol/lib/detail/kernels.hpp>
#include <dynacol/lib/detail/meter.hpp>

#include "bench.hpp"

namespace dynacol::bench {
namespace {

constexpr long rounds = 1'000'000;
// Enough independent sums to hide the latency of two multiply-add units, and few enough for 16 registers.
constexpr int chains = 12;

/// Runs multiply-adds that never leave the registers. Returns the number of operations.
template <class Vector>
[[gnu::always_inline]] inline double spin() {
  volatile double unknown = 0.5;
  const Vector factor = Vector{} + unknown;
  Vector sums[chains];
  for (Vector& sum : sums) sum = Vector{} + unknown;
  for (long round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
    for (Vector& sum : sums) sum = sum * factor + factor;
  }
  constexpr int lanes = sizeof(Vector) / sizeof(double);
  for (const Vector& sum : sums) {
    for (int lane = 0; lane < lanes; ++lane) unknown = sum[lane];
  }
  return 2.0 * lanes * chains * rounds;
}

using Two = double __attribute__((vector_size(16)));
#ifdef __x86_64__
using Four = double __attribute__((vector_size(32)));
using Eight = double __attribute__((vector_size(64)));
[[gnu::target("avx2,fma")]] double spin_avx2() { return spin<Four>(); }
[[gnu::target("avx512f,fma")]] double spin_avx512() { return spin<Eight>(); }
#endif

double spin_widest() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return spin_avx512();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return spin_avx2();
#endif
  return spin<Two>();
}

/// Floating-point operations a second, on one core.
double peak_rate() {
  double best = 0;
  for (int trial = 0; trial < 30; ++trial) {
    const auto start = std::chrono::steady_clock::now();
    const double operations = spin_widest();
    best = std::max(
        best, operations / std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

using detail::BlockShape;
using detail::Metered;

const detail::Kernels& real() { return *detail::available_kernels(0); }

/// The operations of eliminating some columns from a dense block.
double elimination(double rows, double columns, double pivots) {
  return 2 * pivots *
         (rows * columns - (rows + columns) * (pivots + 1) / 2 + (pivots + 1) * (2 * pivots + 1) / 6);
}

/// The operations of one term of the equations, at all of an interval's points, for all basis functions.
double terms(const BlockShape& shape, int basis_functions) {
  return 2.0 * shape.first_term[shape.unknowns] * shape.points * basis_functions;
}

/// The kernels, each under a meter, with the operations that a plain dense version of it would take.
detail::Kernels metered_kernels() {
  detail::Kernels table = real();
  table.combine = [](double* out, std::size_t count, const double* weights, const double* const* arrays,
                     int n) {
    const Metered metered("sums of levels", 2.0 * static_cast<double>(count) * n);
    real().combine(out, count, weights, arrays, n);
  };
  table.resample = [](const BlockShape& shape, const detail::Resampling& job) {
    const Metered metered("resampling", 2.0 * job.intervals * shape.points * shape.unknowns * job.powers);
    real().resample(shape, job);
  };
  table.factor = [](const BlockShape& shape, const detail::BlockData& data, int pack) {
    const double each = terms(shape, shape.powers) + elimination(shape.rows, shape.columns, shape.locals);
    const Metered metered("factor blocks", real().lanes * each);
    real().factor(shape, data, pack);
  };
  table.reduce = [](const BlockShape& shape, const detail::BlockData& data, int pack, const double* iterate,
                    const double* globals, const double* residuals) {
    const double each = terms(shape, 1) + shape.locals * (2.0 * shape.rows - shape.locals);
    const Metered metered("reduce right sides", real().lanes * each);
    real().reduce(shape, data, pack, iterate, globals, residuals);
  };
  table.recover = [](const BlockShape& shape, const detail::BlockData& data, int pack, double* samples,
                     double* pieces) {
    double each = shape.locals * (2.0 * shape.columns - shape.locals);
    for (int i = 0; i < shape.unknowns; ++i)
      each += 2.0 * shape.powers * (shape.unknown[i].sampled * shape.points + shape.powers);
    const Metered metered("recover intervals", real().lanes * each);
    real().recover(shape, data, pack, samples, pieces);
  };
  table.factor_stairs = [](const detail::Stairs& stairs) {
    const Metered metered("factor staircase",
                          stairs.stages * elimination(stairs.most_rows, 2 * stairs.states, stairs.states));
    real().factor_stairs(stairs);
  };
  table.solve_stairs = [](const detail::Stairs& stairs, double* values) {
    const Metered metered("solve staircase",
                          2.0 * stairs.stages * stairs.states * (stairs.most_rows + stairs.states));
    real().solve_stairs(stairs, values);
  };
  return table;
}

double total_seconds(const std::vector<detail::Meter::Entry>& entries) {
  double total = 0;
  for (const auto& entry : entries) total += entry.seconds;
  return total;
}

/// The kernels of the fastest of repeated solves, the costliest first.
std::vector<detail::Meter::Entry> metered(const problems::Case& chosen, const Settings& settings) {
  const pde::Problem compiled(chosen.problem.model(chosen.time));
  std::vector<detail::Meter::Entry> best;
  for (double spent = 0; spent <= settings.seconds;) {
    detail::Meter meter;
    (void)pde::solve(compiled, chosen.time, {.times = {chosen.time.to}});
    const auto& entries = meter.entries();
    if (best.empty() || total_seconds(entries) < total_seconds(best)) best = entries;
    spent += total_seconds(entries);
  }
  std::ranges::sort(best, std::greater{}, &detail::Meter::Entry::seconds);
  return best;
}

}  // namespace

void kernels(const Settings& settings) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 1);
  const double peak = peak_rate();
  static const detail::Kernels table = metered_kernels();
  detail::chosen_kernels() = &table;
  print_heading("Kernels",
                fmt::format("On one core, whose measured peak is {:.0f} Gflop/s. Operations are those of "
                            "plain dense versions,\nand times include two "
                            "readings of the clock a call.",
                            peak / 1e9),
                {"problem", "kernel", "share", "ns a call", "Gflop/s", "of peak"});
  for (const auto& chosen :
       {problems::burgers_sine(), problems::shock_tube(), problems::catalytic_surface(), species(30)}) {
    const auto entries = metered(chosen, settings);
    for (const auto& entry : entries) {
      const double rate = entry.flops / entry.seconds;
      print_row({chosen.name, std::string(entry.kernel),
                 fmt::format("{:.0f}%", 100 * entry.seconds / total_seconds(entries)),
                 entry.calls > 0
                     ? fmt::format("{:.0f}", 1e9 * entry.seconds / static_cast<double>(entry.calls))
                     : "",
                 rate > 0 ? fmt::format("{:.1f}", rate / 1e9) : "",
                 rate > 0 ? fmt::format("{:.0f}%", 100 * rate / peak) : ""});
    }
  }
  detail::chosen_kernels() = &real();
}

}  // namespace dynacol::bench
