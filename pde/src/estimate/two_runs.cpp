// Tests the carried error on the problem at hand: two runs with meshes and steps of their own must differ by
// no more than their estimates say.

#include <algorithm>
#include <cmath>

#include <dynacol/bvp/detail/tightening.hpp>
#include <dynacol/model/detail/switches.hpp>
#include <dynacol/pde/detail/accuracy.hpp>

namespace dynacol::detail {
namespace {

/// How far a solution lies from a better one, at the times that both reached.
Assessment distance(const pde::Solution& solution, const pde::Solution& reference, const Report& report,
                    double tolerance) {
  const auto [start, end] = solution.time();
  const double true_end = reference.time().to;
  ErrorMeter meter(*solution.model(), report, tolerance, true_end - start);
  const auto compare = [&](double t, double true_t) {
    meter.begin(t, reference.scales(true_t));
    const Instant looser = corrected(solution, t, 0, report.needs_rates());
    meter.add(corrected(reference, true_t, 0, report.needs_rates()), {{&looser}});
  };
  for (const double t : times_to_assess(reference)) {
    if (t > start && t <= end && (t < true_end || reference.status != Status::stopped)) compare(t, t);
  }
  if (solution.status != Status::stopped && reference.status != Status::stopped) return meter.finish(true);
  // The event is an answer too: its time, and the state then.
  compare(end, true_end);
  Assessment apart = meter.finish(true);
  apart.size = std::max(apart.size, std::abs(end - true_end) / (std::max(end, true_end) - start));
  return apart;
}

bool jumps_with_solution(const std::shared_ptr<const Function>& function) {
  const Switches* switches = function ? function->switches() : nullptr;
  return switches != nullptr && std::ranges::any_of(switches->list, [](const Switch& what) {
           return what.kind == Switch::Kind::jump && !what.known;
         });
}

}  // namespace

bool switches_itself(const Model& model) {
  return model.stop_when || model.find_moving_jumps || jumps_with_solution(model.equations) ||
         jumps_with_solution(model.conditions);
}

double tested_error(const Pass& looser, const Pass& tighter, const Report& report, double tolerance) {
  if (looser.solution.ok() != tighter.solution.ok()) return HUGE_VAL;
  const double apart = distance(looser.solution, tighter.solution, report, tolerance).size;
  const double unexplained = apart - looser.error.size - tighter.error.size;
  if (!(unexplained > 0)) return tighter.error.size;
  const double kept = std::max(tighter.error.size / (looser.error.size + unexplained),
                               std::pow(tighter.share / looser.share, usual_power));
  // Of two unrelated runs, the tighter need be no better.
  return tighter.error.size + std::max(kept, std::min(1.0, unexplained / unrelated_error)) * unexplained;
}

}  // namespace dynacol::detail
