// Reduction of a coordinate modulo a period.
#pragma once

#include <algorithm>
#include <cmath>

#include <dynacol/lib/types.hpp>

namespace dynacol::detail {

/// The point of `period` that is a whole number of periods from x. Both ends are left where they are.
[[nodiscard]] inline double wrapped(double x, Range period) {
  if (x >= period.from && x <= period.to) return x;
  const double length = period.to - period.from;
  return std::clamp(x - length * std::floor((x - period.from) / length), period.from, period.to);
}

}  // namespace dynacol::detail
