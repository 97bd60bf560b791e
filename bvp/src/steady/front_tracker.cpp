#include "front_tracker.hpp"

#include <algorithm>
#include <cmath>

namespace dynacol::detail {
namespace {

/// A front wider than this share of the domain is left to Newton's method.
constexpr double widest_share = 0.05;
/// Within so many widths of its centre, a front moves and shrinks as a whole.
constexpr double core_widths = 5;

}  // namespace

// The place is the centroid of slope^4 around the steepest point, which the rest of the solution barely
// sways.
void FrontTracker::see(const Collocation& system, const double* samples, double share) {
  const BlockShape& shape = system.blocks().shape();
  int steepest = -1;
  double top = 0;
  double steepness = 0;
  for (int u = 0; u < shape.unknowns; ++u) {
    if (shape.unknown[u].sampled < 2) continue;
    const double slope = system.kernels().largest(samples + system.row(u, 1), system.row_size());
    if (!(slope > steepness * system.measure.scales[u])) continue;
    steepest = u, top = slope, steepness = slope / system.measure.scales[u];
  }
  const double length = system.mesh().back() - system.mesh().front();
  if (steepness * length * widest_share < 1) return seen_.clear();

  const std::size_t stride = system.blocks().stride();
  const double* slopes = samples + system.row(steepest, 1);
  slopes_.assign(system.intervals(), 0.0);
  for (int i = 0; i < system.intervals(); ++i) {
    for (int q = 0; q < shape.points; ++q)
      slopes_[i] = std::max(slopes_[i], std::abs(slopes[q * stride + i]) / top);
  }
  constexpr double negligible_slope = 0.01;
  int first = static_cast<int>(std::ranges::max_element(slopes_) - slopes_.begin());
  while (first > 0 && slopes_[first - 1] > negligible_slope) --first;
  double energy = 0;
  double mass = 0;
  double moment = 0;
  for (int i = first; i < system.intervals() && slopes_[i] > negligible_slope; ++i) {
    for (int q = 0; q < shape.points; ++q) {
      const double slope = slopes[q * stride + i] / top;
      const double part = shape.weights[q] * system.blocks().half(i) * slope * slope;
      const double weight = part * slope * slope;
      energy += part;
      mass += weight;
      moment += weight * system.x()[q * stride + i];
    }
  }
  const Front front = {share, moment / mass, energy * energy / mass};
  if (!seen_.empty() && std::abs(front.place - seen_.back().place) > 2 * widest_share * length) seen_.clear();

  if (seen_.size() == 3) seen_.erase(seen_.begin());
  seen_.push_back(front);
}

// The place is taken to be c + b * exp(rate * share), as it is if it goes as a power of the parameter.
double FrontTracker::travel(double share) const {
  const Front& last = seen_.back();
  const Front& before = seen_[seen_.size() - 2];
  const double gap = last.share - before.share;
  const double moved = last.place - before.place;
  // How far exp(rate * s) goes between two shares, counted from the last one.
  const auto rise = [&](double rate, double from, double to) {
    return std::exp(rate * (from - last.share)) *
           (rate == 0 ? to - from : std::expm1(rate * (to - from)) / rate);
  };
  double rate = std::log(last.width / before.width) / gap;
  const double ratio = seen_.size() == 3 ? moved / (before.place - seen_[0].place) : 0;
  for (int round = 0; ratio > 0 && round < 8; ++round) {
    const double fitted = rise(rate, before.share, last.share) / rise(rate, seen_[0].share, before.share);
    rate += std::log(ratio / fitted) * 2 / (last.share - seen_[0].share);
  }
  rate = std::min(rate, 0.0);
  return moved * rise(rate, last.share, share) / rise(rate, before.share, last.share);
}

void FrontTracker::carry(double share, std::span<const double> fixed, std::vector<double>& mesh) const {
  if (seen_.size() < 2) return;
  const Front& last = seen_.back();
  const Front& before = seen_[seen_.size() - 2];
  const double shrink =
      std::pow(std::min(1.0, last.width / before.width), (share - last.share) / (last.share - before.share));
  const auto next = std::ranges::upper_bound(fixed, last.place);
  const double from = next == fixed.begin() ? mesh.front() : next[-1];
  const double to = next == fixed.end() ? mesh.back() : *next;
  const double core = core_widths * last.width;
  // A layer at an end shrinks towards that end.
  const double centre = last.place - from < core ? from : to - last.place < core ? to : last.place;
  const double shift = centre == last.place ? travel(share) : 0;
  if (!(std::abs(shift) <= std::min(centre - from, to - centre) / 2) || to - from < 4 * core) return;
  std::vector<double> moved = mesh;
  for (double& x : moved) {
    if (x <= from || x >= to) continue;
    // Past the core both motions fade: the shift linearly, the shrinking with the logarithm of the distance.
    const double reach = x < centre ? centre - from : to - centre;
    const double distance = std::max(std::abs(x - centre), core);
    const double fade = (reach - distance) / (reach - core);
    x = centre + (x - centre) * std::pow(shrink, std::log(reach / distance) / std::log(reach / core)) +
        fade * shift;
  }
  const auto out_of_order = [](double left, double right) { return !(left < right); };
  if (std::ranges::adjacent_find(moved, out_of_order) == moved.end()) mesh = std::move(moved);
}

}  // namespace dynacol::detail
