#include "schedule.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace dynacol::detail {

Schedule::Schedule(const Model& model, Range time)
    : model_(model),
      time_(time),
      margin_(64 * std::numeric_limits<double>::epsilon() *
              std::max(std::abs(time.from), std::abs(time.to))) {}

void Schedule::look_from(double t) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const auto jump = std::ranges::upper_bound(model_.jumps, t + margin_);
  const auto kink = std::ranges::upper_bound(model_.kinks, t + margin_);
  jump_ = jump == model_.jumps.end() ? infinity : *jump;
  stop_ = std::min(jump_, kink == model_.kinks.end() ? infinity : *kink);
  if (stop_ > time_.to - margin_) stop_ = time_.to;
  window_ = {time_.from == 0 ? std::numeric_limits<double>::min() : std::nextafter(time_.from, infinity),
             jump_ - margin_};
  if (jump != model_.jumps.begin()) window_.from = std::max(window_.from, *std::prev(jump) + margin_);
  if (window_.from > window_.to) window_.from = window_.to = (window_.from + window_.to) / 2;
}

FixedStep next_fixed_step(double t, double step, int order, bool ramp) {
  constexpr std::array<double, 5> shares = {1.0 / 16, 1.0 / 4, 1.0 / 2, 1, 1};
  constexpr double rounding = 1e-9;
  const auto next_multiple = [&](double size) { return (std::floor(t / size + rounding) + 1) * size; };
  for (int lower = 1; ramp && lower < order; ++lower) {
    const double next_size = step * (lower + 1 == order ? 1 : shares.at(lower));
    if (t < (lower - rounding) * next_size) return {next_multiple(step * shares.at(lower - 1)), lower};
  }
  return {next_multiple(step), order};
}

}  // namespace dynacol::detail
