// Finds the next breakpoint in time, and the range of times that lies on this side of it.

#include "schedule.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace dynacol::detail {

Schedule::Schedule(const Model& model, Range time)
    : model_(model),
      time_(time),
      margin_(64 * std::numeric_limits<double>::epsilon() *
              std::max(std::abs(time.from), std::abs(time.to))) {}

void Schedule::look_from(double t) {
  const auto jump = std::ranges::upper_bound(model_.jumps, t + margin_);
  const auto kink = std::ranges::upper_bound(model_.kinks, t + margin_);
  jump_ = jump == model_.jumps.end() ? HUGE_VAL : *jump;
  stop_ = std::min(jump_, kink == model_.kinks.end() ? HUGE_VAL : *kink);
  if (stop_ > time_.to - margin_) stop_ = time_.to;
  window_ = {time_.from == 0 ? std::numeric_limits<double>::min() : std::nextafter(time_.from, HUGE_VAL),
             jump_ - margin_};
  if (jump != model_.jumps.begin()) window_.from = std::max(window_.from, *std::prev(jump) + margin_);
  if (window_.from > window_.to) window_.from = window_.to = (window_.from + window_.to) / 2;
}

}  // namespace dynacol::detail
