#include <algorithm>
#include <cmath>

#include <dynacol/lib/detail/buffer.hpp>

#include "features.hpp"
#include "program.hpp"

namespace dynacol::detail::engine {
namespace {

constexpr int dense_count = 20'480;
// A feature is narrow if its curvature is mostly gone when measured over this many samples, 1/320 of the
// range.
constexpr int stride = 64;
constexpr double curvature_ratio = 4;
// Second differences below this share of the function's size may be rounding errors.
constexpr double noise = 1e-10;
// More features than this in one expression are noise or a texture, which a first mesh need not follow.
constexpr std::size_t max_features = 256;

double bend(const std::vector<double>& f, int i, int step) {
  return std::abs(f[i - step] - 2 * f[i] + f[i + step]);
}

/// Closes in on the steepest part of a bracket. Returns its place if the function jumps there.
std::optional<double> find_jump(const Curve& curve, Range bracket, double least) {
  constexpr int parts = 15;
  std::vector<double> places(parts + 1);
  for (double before = 0; true;) {
    for (int i = 0; i <= parts; ++i)
      places[i] = std::lerp(bracket.from, bracket.to, static_cast<double>(i) / parts);
    const auto f = curve(places);
    const double trend = (f[1] - f[0] + f[parts] - f[parts - 1]) / 2;
    const auto change = [&](int i) { return std::abs(f[i + 1] - f[i] - trend); };
    int steepest = 0;
    for (int i = 1; i < parts; ++i) steepest = change(i) > change(steepest) ? i : steepest;
    if (!(change(steepest) > before / 4)) return std::nullopt;
    before = std::max(before, change(steepest));
    const double width = places[steepest + 1] - places[steepest];
    if (width < least) return places[steepest + 1];
    // With a margin, so that the jump is never in an end part, which set the trend.
    bracket = {std::max(bracket.from, places[steepest] - width),
               std::min(bracket.to, places[steepest + 1] + width)};
  }
}

struct Samples {
  Range range;
  const std::vector<double>& places;
  const std::vector<double>& values;
};

void search(Graph& graph, Node node, const Samples& samples, std::span<const double> known,
            Features& features) {
  const auto& places = samples.places;
  const auto& f = samples.values;
  std::optional<Curve> curve;
  double size = 0;
  for (const double value : f) size = std::isfinite(value) ? std::max(size, std::abs(value)) : size;

  constexpr int reach = 4;
  std::size_t found = 0;
  for (int i = 2; i + 2 < dense_count && found < max_features; ++i) {
    const double here = bend(f, i, 1);
    if (!(here > noise * size && here > bend(f, i - 1, 1) && here >= bend(f, i + 1, 1))) continue;
    const int wide = std::min({stride, i, dense_count - 1 - i});
    if (here * wide * wide < curvature_ratio * bend(f, i, wide)) continue;
    const Range bracket = {places[std::max(i - reach, 0)], places[std::min(i + reach, dense_count - 1)]};
    const auto next = std::ranges::lower_bound(known, places[i - 2]);
    if (next != known.end() && *next <= places[i + 2]) continue;
    ++found;
    if (!curve) curve.emplace(graph, node);
    if (const auto jump = find_jump(*curve, bracket, resolution(samples.range) / 4)) {
      features.jumps.push_back(*jump);
    } else {
      features.narrow.push_back(places[i]);
    }
  }
}

/// The outputs of a function of one variable. The number of places is 1 or fills whole vectors.
std::vector<std::vector<double>> sample(const Function& function, const std::vector<double>& places) {
  std::vector<std::vector<double>> values(function.shape().outputs);
  std::vector<double*> outputs;
  outputs.reserve(values.size());
  for (auto& output : values) {
    output.resize(places.size());
    outputs.push_back(output.data());
  }
  Buffer scratch;
  function.evaluate({.count = static_cast<int>(places.size()),
                     .x = places.data(),
                     .t = places.data(),
                     .outputs = outputs.data(),
                     .scratch = scratch.fit(function.shape().scratch)});
  return values;
}

}  // namespace

Curve::Curve(Graph& graph, Node node) : function_(std::make_shared<Machine>(graph, std::span(&node, 1))) {}

std::vector<double> Curve::operator()(std::vector<double> places) const {
  const std::size_t count = places.size();
  if (count > 1) places.resize((count + batch_multiple - 1) / batch_multiple * batch_multiple, places.back());
  auto values = std::move(sample(*function_, places)[0]);
  values.resize(count);
  return values;
}

std::vector<double> dense_places(Range range) {
  // An irrational offset keeps clear of round numbers, where expressions such as sin(x)/x fail.
  constexpr double offset = 0.3819660112501051;
  std::vector<double> places(dense_count);
  const double step = (range.to - range.from) / dense_count;
  for (int i = 0; i < dense_count; ++i) places[i] = range.from + (i + offset) * step;
  return places;
}

void search_samples(Graph& graph, std::span<const Node> nodes, Range range, std::span<const double> known,
                    Features& features) {
  if (nodes.empty()) return;
  const auto places = dense_places(range);
  // Expressions that are sampled together share their parts and their sources; this many take 10 MB.
  constexpr std::size_t together = 64;
  for (std::size_t first = 0; first < nodes.size(); first += together) {
    const auto group = nodes.subspan(first, std::min(together, nodes.size() - first));
    const auto values = sample(Machine(graph, group), places);
    for (std::size_t i = 0; i < group.size(); ++i)
      search(graph, group[i], {range, places, values[i]}, known, features);
  }
}

}  // namespace dynacol::detail::engine
