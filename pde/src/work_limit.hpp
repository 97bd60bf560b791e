// The bound on a run's steps. A run that would need far more than it may take is told so soon, not after it
// has taken them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "steppers/gave_up.hpp"

namespace dynacol::detail {

class WorkLimit {
 public:
  WorkLimit(std::int64_t most_steps, double end, int unknowns)
      : most_steps_(most_steps), end_(end), unknowns_(unknowns) {}

  /// After each step, which reached time t. Throws GaveUp if the steps are used up, or if several stretches
  /// of work in a row show that they would be twice over, even if the steps kept growing as they do. Steps
  /// that are `held` back only for a while say nothing of those to come.
  void check(const Statistics& statistics, double t, bool held) {
    constexpr double stretch_work = 3e6;  // Residuals evaluated: some tenths of a second.
    constexpr double stretch_steps = 200;
    constexpr int most_stalls = 3;
    if (statistics.steps >= most_steps_) throw GaveUp{Failure::too_many_steps};
    if (last_.steps == 0) last_ = {statistics.evaluations, statistics.steps, t};
    const auto work = static_cast<double>(statistics.evaluations - last_.evaluations) * unknowns_;
    const auto steps = static_cast<double>(statistics.steps - last_.steps);
    if (work < stretch_work || steps < stretch_steps) return;
    const double pace = (t - last_.t) / steps;
    const double growth = std::max(last_.pace > 0 ? pace / last_.pace - 1 : 0, 1e-9);
    const double stretches = std::log1p(growth * (end_ - t) / (t - last_.t)) / std::log1p(growth);
    stalls_ = !held && stretches * steps > 2 * static_cast<double>(most_steps_) ? stalls_ + 1 : 0;
    if (stalls_ == most_stalls) throw GaveUp{Failure::too_many_steps};
    last_ = {statistics.evaluations, statistics.steps, t, pace};
  }

 private:
  struct Mark {
    std::int64_t evaluations = 0;
    std::int64_t steps = 0;
    double t = 0;
    double pace = 0;  ///< The mean step of the stretch that ended here.
  };

  std::int64_t most_steps_;
  double end_;
  int unknowns_;
  Mark last_;
  int stalls_ = 0;
};

}  // namespace dynacol::detail
