// Cuts each region at the roots of each jump's argument, and decides from the depths of those zones where
// regions begin and end.

#include <dynacol/model/detail/survey.hpp>

#include <algorithm>
#include <limits>
#include <utility>

#include <dynacol/model/detail/line_inputs.hpp>

namespace dynacol::detail {
namespace {

/// A slack is so many times the argument's allowed error, which puts it above the noise...
constexpr double slack_errors = 4;
/// ...but no more than this share of a window.
constexpr double window_share = 0.25;
/// It has this share of the argument's terms more. A shallower region would have its fronts in the rounding
/// errors of the first, short steps.
constexpr double least_slack = 1e-9;
/// A jump in a source or a capacity errs by the argument times the ratio of its two values, all over the zone
/// that is on the wrong side. So the mean over the domain is held to this share of the allowed error.
constexpr double bulk_share = 1e-2;
/// That error counts against this many widths of a window, if that is less than the argument's scale.
constexpr double window_scale = 10;
/// A zone on the wrong side is urgent at a depth of 1. From this share on, it changes with any other.
constexpr double ripe = 0.5;
/// A region vanishes once its argument is nowhere deeper than this...
constexpr double faded = 0.2;
/// ...if it has been this deep. A new one may flatten out as it grows...
constexpr double grown = 10;
/// ...so it must also shrink to this share of its largest width.
constexpr double shrunk = 0.1;
/// Beside a new front a latent jump is past its level by a slack or so, for a moment. This depth is no such.
constexpr double mushy_depth = 4;
/// A latent jump's new region has this share of the tolerance of the domain's length, at most. It gets
/// its heat for nothing.
constexpr double thin_share = 1e-2;
/// A thinner one than this share of x could not hold a mesh.
constexpr double thinnest = 1e-10;
/// It vanishes at this share of either width, its largest or the thin one.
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
std::vector<double> allowed_errors(const Shape& shape, const std::vector<std::vector<double>>& inputs,
                                   const Values& values, int jump, const Model& model,
                                   const Precision& precision) {
  std::vector<double> errors(values.outputs[jump].size());
  for (std::size_t e = 0; e < shape.entries.size(); ++e) {
    const auto [output, number] = shape.entries[e];
    const Input& input = shape.inputs[number];
    const bool integral = input.kind == Input::Kind::integral;
    const std::size_t which = input.index + (input.kind == Input::Kind::scalar ? model.size() : 0);
    if (output != jump || (!integral && which >= precision.errors.size())) continue;
    const double own =
        integral ? precision.tolerance * std::abs(inputs[number][0])
                 : precision.errors[which] / std::pow(model.domain.to - model.domain.from, input.dx);
    for (std::size_t p = 0; p < errors.size(); ++p) errors[p] += own * std::abs(values.jacobian[e][p]);
  }
  return errors;
}

}  // namespace

Survey::Survey(const MovingJumps& jumps, const Phase& phase, const Instant& instant,
               const Precision& precision, std::vector<Size> largest)
    : jumps_(jumps),
      chart_(*phase.chart),
      thin_(std::max(thin_share * precision.tolerance * (phase.model->domain.to - phase.model->domain.from),
                     thinnest * std::max(-phase.model->domain.from, phase.model->domain.to))),
      widths_(geometry(chart_, instant.value.pieces()).widths),
      largest_(std::move(largest)) {
  const Function& arguments = *phase.arguments.function;
  const auto segments = smooth_segments(arguments, instant);
  std::vector<double> x;
  for (const auto& [line, range] : segments) {
    const double last = std::nextafter(range.to, range.from);
    for (int q = 0; q < samples; ++q) x.push_back(std::lerp(range.from, last, q / (samples - 1.0)));
  }
  const auto inputs = read_inputs(arguments, x, *phase.arguments.host, instant);
  const Values values = evaluate(arguments, x, instant.t, inputs, true);
  for (int j = 0; j < std::ssize(jumps.list); ++j) {
    const auto& argument = values.outputs[j];
    double most = 0;
    for (const double value : argument) most = std::fmax(most, std::abs(value));
    add_strips(j, {x, argument,
                   jumps.list[j].known
                       ? std::vector(x.size(), precision.tolerance * most)
                       : allowed_errors(arguments.shape(), inputs, values, j, *phase.model, precision),
                   precision.tolerance});
  }
}

void Survey::add_strips(int j, const Samples& argument) {
  const MovingJump& jump = jumps_.list[j];
  const auto& [x, values, errors, tolerance] = argument;
  const double length = chart_.anchors.back().place - chart_.anchors.front().place;
  for (std::size_t first = 0; first < x.size(); first += samples) {
    const Range range = {x[first],
                         first + samples < x.size() ? x[first + samples] : chart_.anchors.back().place};
    const int r = chart_.region_at(range.from);
    if (first == 0 || strips_.back().region != r) strips_.push_back({j, r, {}});
    const std::size_t middle = first + samples / 2;
    const bool above = values[middle] > rounding * errors[middle] / tolerance;
    auto& zones = strips_.back().zones;
    const bool begins = zones.empty() || zones.back().above != above;
    Zone& zone = begins ? zones.emplace_back(Zone{range, above}) : zones.back();
    zone.range.to = range.to;
    // A uniform argument stands for all regions, which must change sides together.
    const double weight = (jump.uniform ? length : std::abs(widths_[r])) * (range.to - range.from) /
                          (chart_.anchors[r + 1].place - chart_.anchors[r].place) / length / samples;
    for (std::size_t p = first; p < first + samples; ++p) {
      const double noise = rounding * errors[p] / tolerance;
      const double size = above ? values[p] : -values[p];
      const double depth = std::fmax(0, size / (std::min(slack_errors * errors[p], window_share * jump.gap) +
                                                least_slack * errors[p] / tolerance));
      if (begins && p == first) zone.ends[0] = depth;
      zone.ends[1] = depth;
      zone.least = std::min(zone.least, depth);
      if (depth >= 1) zone.deep = {std::min(zone.deep.from, x[p]), x[p]};
      if (jump.bare && !jump.latent) {
        const double error = std::min(errors[p], window_scale * tolerance * jump.gap);
        zone.bulk += weight * std::fmax(0, size / (bulk_share * error + noise));
      }
      zone.depth = std::max({zone.depth, depth, zone.bulk});
    }
  }
}

/// Whether the jump changes sides at one end of a region, 0 or 1, and that is no fixed anchor.
bool Survey::turns_at(const Strip& strip, int end) const {
  const int anchor = strip.region + end;
  return chart_.anchors[anchor].jump != Chart::Anchor::fixed &&
         chart_.above[anchor - 1][strip.jump] != chart_.above[anchor][strip.jump];
}

Survey::Size Survey::size(const Strip& strip) const {
  Size found{widths_[strip.region]};
  for (const Zone& zone : strip.zones)
    found.depth = std::max(found.depth, wrong(strip, zone) ? 0 : zone.depth);
  return found;
}

std::vector<Survey::Size> Survey::largest() const {
  std::vector<Size> found = largest_;
  found.resize(jumps_.list.size() * chart_.regions());
  for (const Strip& strip : strips_) {
    Size& most = found[strip.jump * chart_.regions() + strip.region];
    most = {std::max(most.width, size(strip).width), std::max(most.depth, size(strip).depth)};
  }
  return found;
}

/// Rises through 1 as a region beside the jump's front comes to its end.
double Survey::vanishing(const Strip& strip) const {
  const auto own = [&](int end) { return chart_.anchors[strip.region + end].jump == strip.jump; };
  if ((!own(0) && !own(1)) || largest_.empty()) return 0;
  const Size most = largest_[strip.jump * chart_.regions() + strip.region];
  const auto [width, depth] = size(strip);
  if (jumps_.list[strip.jump].latent) return 2 - width / (vanished_share * std::min(thin_, most.width));
  return 2 - std::max(depth / faded, most.depth < grown ? width / (shrunk * most.width) : 0);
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

std::string Survey::obstacle(bool first) const {
  for (const Strip& strip : strips_) {
    const MovingJump& jump = jumps_.list[strip.jump];
    const bool mushy = jump.latent && !first && wrong_depth(strip) >= 1 && vanishing(strip) < ripe &&
                       std::max(seed_depth(strip, 0), seed_depth(strip, 1)) < ripe;
    // A zone that is no deeper than this is at the level but for rounding.
    const auto rests = [](const Zone& zone) { return zone.depth < 1e-6; };
    const auto touches = [](const Zone& zone) { return zone.least < 1; };
    const bool between = jump.three_valued && jump.conserved;
    if (mushy || (between && first && jump.latent && std::ranges::any_of(strip.zones, rests)))
      return "a mushy zone has formed, which rests at the jump's level";
    if (between && !jump.obstacle.empty() && !jump.uniform && std::ranges::any_of(strip.zones, touches))
      return jump.obstacle;
  }
  return "";
}

/// The width of a new region, on the chart.
double Survey::thin(int region) const {
  return thin_ * (chart_.anchors[region + 1].place - chart_.anchors[region].place) / widths_[region];
}

double Survey::overreach() const {
  double most = 0;
  for (const Strip& strip : strips_) {
    const Zone& first = strip.zones.front();
    const Zone& last = strip.zones.back();
    if (seed_depth(strip, 0) > mushy_depth)
      most = std::max(most, (first.deep.to - first.range.from) / thin(strip.region));
    if (seed_depth(strip, 1) > mushy_depth)
      most = std::max(most, (last.range.to - last.deep.from) / thin(strip.region));
  }
  return most;
}

std::vector<Revision> Survey::seeds() const {
  std::vector<Revision> found;
  for (const Strip& strip : strips_) {
    for (const int end : {0, 1}) {
      if (seed_depth(strip, end) < ripe || vanishing(strip) >= ripe) continue;
      Range zone = (end == 0 ? strip.zones.front() : strip.zones.back()).range;
      if (end == 0) zone.to = std::min(zone.to, zone.from + thin(strip.region));
      if (end == 1) zone.from = std::max(zone.from, zone.to - thin(strip.region));
      found.push_back({strip.jump, zone});
    }
  }
  return found;
}

// A shallow zone may be noise. It takes the side of the deep one before it, or else of the one after.
void Survey::follow_zones(const Strip& strip, std::vector<Revision>& found) const {
  const auto deep = [&](const Zone& zone) {
    return zone.depth >= (wrong(strip, zone) ? ripe : (2 - ripe) * faded);
  };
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
    if (vanished)
      found.push_back({strip.jump, {strip.zones.front().range.from, strip.zones.back().range.to}});
  }
  return found;
}

std::vector<Revision> Survey::uniform_revisions() const {
  std::vector<Revision> found;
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
