// A cheap look at a few samples of each line, which spares the root finder nearly all of them.

#include <algorithm>
#include <cmath>

#include <dynacol/model/detail/switches.hpp>

namespace dynacol::detail {
namespace {

struct Bound {
  int levels = 0;        ///< How many are within the argument's range, up to 2.
  bool returns = false;  ///< It may cross one of them twice.
};

/// From evenly spaced samples of an argument, which lie `stride` apart.
Bound possible_crossings(const Switch& what, const double* f, int samples, std::size_t stride) {
  double low = f[0];
  double high = f[0];
  double bend = 0;
  double least_rise = HUGE_VAL;
  double least_fall = HUGE_VAL;
  double sum = f[0];
  for (int j = 1; j < samples; ++j) {
    const double value = f[j * stride];
    const double rise = value - f[(j - 1) * stride];
    low = std::min(low, value), high = std::max(high, value), sum += value;
    least_rise = std::min(least_rise, rise), least_fall = std::min(least_fall, -rise);
    if (j > 1) bend = std::max(bend, std::abs(rise - f[(j - 1) * stride] + f[(j - 2) * stride]));
  }
  if (!std::isfinite(sum)) {
    for (int j = 0; j < samples; ++j) {
      if (std::isfinite(f[j * stride])) return {0, true};
    }
    return {};
  }
  // A parabola overshoots its samples by an eighth of their second difference. This allows for all of it.
  const bool monotone = std::max(least_rise, least_fall) >= bend;
  if (!monotone) low -= bend, high += bend;
  const auto first = std::ranges::lower_bound(what.levels, low);
  if (first == what.levels.end() || *first >= high) return {};
  // An inner crossing makes an outer argument rough, so that its samples bound nothing.
  return {first + 1 != what.levels.end() && first[1] < high ? 2 : 1, !monotone || what.inner};
}

}  // namespace

void Screen::count(const Switches& switches, std::span<const Range> lines, const LineSampler& sample,
                   int samples, bool (*watched)(const Switch&),
                   const std::function<bool(int line, int which)>& varies) {
  points_.resize(samples * lines.size());
  auto point = points_.begin();
  for (int j = 0; j < samples; ++j) {
    const double share = static_cast<double>(j) / (samples - 1);
    for (int line = 0; const Range range : lines)
      *point++ = {line++, range.from + share * (range.to - range.from)};
  }
  sample(*switches.arguments, points_, values_);
  crossings.assign(lines.size(), 0);
  for (int which = 0; which < std::ssize(switches.list); ++which) {
    if (!watched(switches.list[which])) continue;
    for (int line = 0; line < std::ssize(lines); ++line) {
      if (crossings[line] >= crowd) continue;
      const Bound bound =
          possible_crossings(switches.list[which], &values_[which][line], samples, lines.size());
      crossings[line] += bound.returns && varies(line, which) ? 2 : bound.levels;
    }
  }
}

bool reads_any(const Switches& switches, int which, const std::function<bool(const Input&)>& test) {
  const Shape& shape = switches.arguments->shape();
  return std::ranges::any_of(
      shape.entries, [&](Entry entry) { return entry.output == which && test(shape.inputs[entry.input]); });
}

std::vector<Segment> cut_crowded(std::span<const Crossing> crossings, std::span<const Range> lines) {
  const auto segments = cut_at(crossings, lines);
  std::vector<int> counts(lines.size());
  for (const Segment& segment : segments) ++counts[segment.line];
  std::vector<Segment> kept;
  std::ranges::copy_if(segments, std::back_inserter(kept),
                       [&](const Segment& part) { return counts[part.line] > crowd; });
  return kept;
}

}  // namespace dynacol::detail
