// Cuts each region at the roots of each jump's argument, and decides from the depths of those zones where
// regions begin and end.

#include <dynacol/model/detail/survey.hpp>

#include <algorithm>
#include <utility>
#include <limits>

#include <dynacol/model/detail/line_inputs.hpp>

namespace dynacol::detail {
namespace {

/// A slack is so many times the argument's allowed error. Within it, a jump under dx() or dt() errs by no
/// more than the slack itself, so it may lie above all noise...
constexpr double conserved_slack = 4;
/// ...but one in a source or a capacity errs by the slack times the ratio of its two values.
constexpr double bare_slack = 0.1;
/// The error of an argument counts against this many widths of its window, if that is less than its scale.
constexpr double window_scale = 10;
/// A zone on the wrong side is urgent at a depth of 1. From this share on, it changes with any other.
constexpr double ripe = 0.5;
/// A region vanishes once its argument is nowhere deeper than this.
constexpr double faded = 0.2;
/// Beside a new front a latent jump is past its level by a slack or so, for a moment. This depth is no such.
constexpr double mushy_depth = 4;
/// A latent jump's new region has this share of the tolerance of the domain's length, at most...
constexpr double thin_share = 0.1;
/// ...and this share of the zone that is past the level.
constexpr double seed_share = 0.05;
/// It vanishes at this share of either width, its first or the thin one.
constexpr double vanished_share = 0.25;
/// An argument below this share of its terms is zero but for rounding.
constexpr double rounding = 256 * std::numeric_limits<double>::epsilon();
/// Evenly spaced samples between two roots or mesh points, with both ends.
constexpr int samples = 5;

std::vector<Segment> smooth_segments(const Function& arguments, const Instant& instant) {
  const auto lines = intervals_of(instant.value.mesh());
  const Switches* switches = arguments.switches();
  return cut_at(switches != nullptr ? find_crossings(*switches, lines, along_intervals(instant))
                                    : std::vector<Crossing>(),
                lines);
}

/// The error that is allowed in an argument, at each point.
std::vector<double> allowed_errors(const Shape& shape, const Values& values, int jump, const Model& model,
                                   const Precision& precision) {
  std::vector<double> errors(values.outputs[jump].size());
  for (std::size_t e = 0; e < shape.entries.size(); ++e) {
    const Input& input = shape.inputs[shape.entries[e].input];
    const std::size_t which = input.index + (input.kind == Input::Kind::scalar ? model.size() : 0);
    if (shape.entries[e].output != jump || input.kind == Input::Kind::integral ||
        which >= precision.errors.size())
      continue;
    const double own = precision.errors[which] / std::pow(model.domain.to - model.domain.from, input.dx);
    for (std::size_t p = 0; p < errors.size(); ++p) errors[p] += own * std::abs(values.jacobian[e][p]);
  }
  return errors;
}

}  // namespace

Survey::Survey(const MovingJumps& jumps, const Phase& phase, const Instant& instant,
               const Precision& precision, std::span<const double> widths)
    : jumps_(jumps),
      chart_(*phase.chart),
      thin_(thin_share * precision.tolerance * (phase.model->domain.to - phase.model->domain.from)),
      widths_(geometry(chart_, instant.value.pieces()).widths),
      first_widths_(widths.begin(), widths.end()) {
  const Function& arguments = *phase.arguments.function;
  const auto segments = smooth_segments(arguments, instant);
  std::vector<double> x;
  for (const auto& [line, range] : segments) {
    const double last = std::nextafter(range.to, range.from);
    for (int q = 0; q < samples; ++q) x.push_back(std::lerp(range.from, last, q / (samples - 1.0)));
  }
  const Values values = evaluate(arguments, x, *phase.arguments.host, instant, true);
  for (int j = 0; j < std::ssize(jumps.list); ++j) {
    const MovingJump& jump = jumps.list[j];
    const auto& argument = values.outputs[j];
    double largest = 0;
    for (const double value : argument) largest = std::fmax(largest, std::abs(value));
    const auto errors = jump.known ? std::vector(x.size(), precision.tolerance * largest)
                                   : allowed_errors(arguments.shape(), values, j, *phase.model, precision);
    const auto noise = [&](std::size_t p) { return rounding * errors[p] / precision.tolerance; };
    for (std::size_t first = 0; const auto& [line, range] : segments) {
      const int region = chart_.region_at(range.from);
      if (first == 0 || strips_.back().region != region) strips_.push_back({j, region, {}});
      const std::size_t middle = first + samples / 2;
      const bool above = argument[middle] > noise(middle);
      const auto depth = [&](std::size_t p) {
        const double error = std::min(errors[p], window_scale * precision.tolerance * jump.gap);
        const double slack = (jump.bare ? bare_slack : conserved_slack) * error + noise(p);
        return std::fmax(0, (above ? argument[p] : -argument[p]) / slack);
      };
      auto& zones = strips_.back().zones;
      if (zones.empty() || zones.back().above != above) zones.push_back({range, above, 0, {depth(first), 0}});
      Zone& zone = zones.back();
      zone.range.to = range.to;
      for (int q = 0; q < samples; ++q) zone.depth = std::max(zone.depth, zone.ends[1] = depth(first++));
    }
  }
}

/// Whether the jump changes sides at one end of a region, 0 or 1, and that is no fixed anchor.
bool Survey::turns_at(const Strip& strip, int end) const {
  const int anchor = strip.region + end;
  return chart_.anchors[anchor].jump != Chart::Anchor::fixed &&
         chart_.above[anchor - 1][strip.jump] != chart_.above[anchor][strip.jump];
}

/// Rises through 1 as a region beside the jump's front comes to its end.
double Survey::vanishing(const Strip& strip) const {
  const auto own = [&](int end) { return chart_.anchors[strip.region + end].jump == strip.jump; };
  const auto parked = [&](int end) {
    return chart_.anchors[strip.region + end].jump == Chart::Anchor::parked && turns_at(strip, end);
  };
  if (!own(0) && !own(1) && !parked(0) && !parked(1)) return 0;
  if (jumps_.list[strip.jump].latent)
    return 2 - widths_[strip.region] / (vanished_share * std::min(thin_, first_widths_[strip.region]));
  double depth = 0;
  for (const Zone& zone : strip.zones) depth = std::max(depth, wrong(strip, zone) ? 0 : zone.depth);
  return 2 - depth / faded;
}

/// How far a latent jump is past its level at one end of a region, where a front can begin.
double Survey::seed_depth(const Strip& strip, int end) const {
  const Zone& zone = end == 0 ? strip.zones.front() : strip.zones.back();
  return jumps_.list[strip.jump].latent && wrong(strip, zone) && !turns_at(strip, end) ? zone.ends[end] : 0;
}

double Survey::wrong_depth(const Strip& strip) const {
  double depth = 0;
  for (const Zone& zone : strip.zones) depth = std::max(depth, wrong(strip, zone) ? zone.depth : 0);
  return jumps_.list[strip.jump].latent ? depth / mushy_depth : depth;
}

double Survey::urgency() const {
  double most = 0;
  for (const Strip& strip : strips_)
    most = std::max({most, vanishing(strip), seed_depth(strip, 0), seed_depth(strip, 1), wrong_depth(strip)});
  return most;
}

bool Survey::mushy() const {
  return std::ranges::any_of(strips_, [&](const Strip& strip) {
    return jumps_.list[strip.jump].latent && wrong_depth(strip) >= 1 && vanishing(strip) < ripe &&
           std::max(seed_depth(strip, 0), seed_depth(strip, 1)) < ripe;
  });
}

std::vector<Revision> Survey::seeds() const {
  std::vector<Revision> found;
  for (const Strip& strip : strips_) {
    const Range region = {strip.zones.front().range.from, strip.zones.back().range.to};
    const double thin = thin_ * (region.to - region.from) / widths_[strip.region];
    for (const int end : {0, 1}) {
      if (seed_depth(strip, end) < ripe || vanishing(strip) >= ripe) continue;
      const Range zone = (end == 0 ? strip.zones.front() : strip.zones.back()).range;
      const double least = rounding * std::max(std::abs(region.from), std::abs(region.to));
      const double width = std::max(least, std::min(thin, seed_share * (zone.to - zone.from)));
      found.push_back({strip.jump, end == 0 ? Range{region.from, region.from + width}
                                            : Range{region.to - width, region.to}});
    }
  }
  return found;
}

// A shallow zone may be noise. It takes the side of the deep one before it, or else of the one after.
void Survey::follow_zones(const Strip& strip, std::vector<Revision>& found) const {
  const auto deep = [&](const Zone& zone) { return zone.depth >= (wrong(strip, zone) ? ripe : (2 - ripe) * faded); };
  auto leader = std::ranges::find_if(strip.zones, deep);
  if (leader == strip.zones.end()) return;
  bool joins = false;
  for (auto zone = strip.zones.begin(); zone != strip.zones.end(); ++zone) {
    if (deep(*zone)) leader = zone;
    if (!std::exchange(joins, wrong(strip, *leader)) && joins) found.push_back({strip.jump, zone->range});
    if (joins) found.back().range.to = zone->range.to;
  }
}

std::vector<Revision> Survey::revisions() const {
  std::vector<Revision> found = seeds();
  // Of two regions beside one front, one must stay.
  bool vanished = false;
  for (const Strip& strip : strips_) {
    const std::size_t before = found.size();
    if (!jumps_.list[strip.jump].latent) follow_zones(strip, found);
    vanished = found.size() == before && vanishing(strip) >= ripe && !(vanished && turns_at(strip, 0));
    if (vanished) found.push_back({strip.jump, {strip.zones.front().range.from, strip.zones.back().range.to}});
  }
  return found;
}

std::vector<Revision> Survey::sudden_revisions() const {
  std::vector<Revision> found = seeds();
  for (const Strip& strip : strips_) {
    if (jumps_.list[strip.jump].uniform) follow_zones(strip, found);
  }
  return found;
}

// A latent jump holds its heat however near its level it is.
std::vector<Revision> Survey::first_revisions() const {
  std::vector<Revision> found;
  for (const Strip& strip : strips_) {
    if (!jumps_.list[strip.jump].latent) follow_zones(strip, found);
    for (const Zone& zone : strip.zones) {
      if (jumps_.list[strip.jump].latent && zone.above) found.push_back({strip.jump, zone.range});
    }
  }
  return found;
}

}  // namespace dynacol::detail
