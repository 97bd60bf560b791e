// Finds narrow features and jumps in samples of a function, from fourth differences at doubling spacings.

#include <algorithm>
#include <cmath>

#include <dynacol/lib/detail/buffer.hpp>
#include <dynacol/model/detail/program.hpp>

#include "features.hpp"

namespace dynacol::detail::engine {
namespace {

// The widest features are sought with this many cells, of which they cover about two.
constexpr int fewest_cells = 20;
constexpr int least_samples = 640;
constexpr double cells_per_width = 4;
// A fourth difference grows 16 times when the spacing doubles, until the spacing reaches a feature's width.
constexpr double least_smooth_growth = 4;
// A feature reaches this many of the cells on which it is found to each side.
constexpr double reach = 2.5;
// A wider feature around one that was found counts only if it is this much stronger.
constexpr double stronger = 10;
// Differences below this share of the function's size may be rounding errors.
constexpr double noise = 1e-9;
// More features than this in one expression are noise or a texture, which a first mesh need not follow.
constexpr std::size_t max_features = 256;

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
    // The margin keeps the jump out of the first and last parts, from which the trend is taken.
    bracket = {std::max(bracket.from, places[steepest] - width),
               std::min(bracket.to, places[steepest + 1] + width)};
  }
}

/// The size of the fourth difference around every `stride`-th sample; zero for the two at each end.
void fourth_differences(const std::vector<double>& f, int cells, int stride, std::vector<double>& sizes) {
  sizes.assign(cells / stride + 1, 0.0);
  for (int i = 2; i <= cells / stride - 2; ++i) {
    const double* v = &f[static_cast<std::size_t>(i) * stride];
    sizes[i] = std::abs(v[-2 * stride] + v[2 * stride] - 4 * (v[-stride] + v[stride]) + 6 * v[0]);
  }
}

/// Looks at one expression's samples at ever wider spacings, for differences that peak and stop growing.
class Scan {
 public:
  Scan(Graph& graph, const Axis& axis, const std::vector<double>& places, int cells,
       std::span<const double> known)
      : graph_(graph), axis_(axis), places_(places), cells_(cells), known_(known) {}

  void run(Node node, const std::vector<double>& f, Features& features) {
    found_.clear();
    std::optional<Curve> curve;
    double size = 0;
    for (int i = 0; i <= cells_; i += cells_ / least_samples)
      size = std::isfinite(f[i]) ? std::max(size, std::abs(f[i])) : size;
    fourth_differences(f, cells_, 1, fine_);
    for (int stride = 1; cells_ / stride >= fewest_cells; stride *= 2, fine_.swap(coarse_)) {
      fourth_differences(f, cells_, 2 * stride, coarse_);
      const int last = cells_ / stride - 2;
      for (int i = 2; i <= last && found_.size() < max_features; ++i) {
        if (!(fine_[i] > noise * size && fine_[i] > fine_[i - 1] && fine_[i] >= fine_[i + 1]) || grows(i))
          continue;
        const double place = places_[static_cast<std::size_t>(i) * stride];
        const double radius = reach * stride * (places_[1] - places_[0]);
        const Range extent = {place - radius, place + radius};
        if (explained(extent, fine_[i])) continue;
        found_.push_back({extent, fine_[i]});
        if (stride == 1 && cells_ == most_cells) {
          if (!curve) curve.emplace(graph_, node);
          const Range bracket = {places_[std::max(i - 4, 0)], places_[std::min(i + 4, cells_)]};
          if (const auto jump = find_jump(*curve, bracket, resolution(*axis_.range) / 4)) {
            features.jumps.push_back(*jump);
            continue;
          }
        }
        // A peak at the start or the end of the run is seen anyway, as a step ends there.
        if (axis_.variable == Op::x || (i > 2 && i < last)) features.narrow.push_back(extent);
      }
    }
  }

 private:
  [[nodiscard]] bool grows(int i) const {
    const int centre = std::clamp(i / 2, 2, static_cast<int>(coarse_.size()) - 4);
    return std::max({coarse_[centre - 1], coarse_[centre], coarse_[centre + 1], coarse_[centre + 2]}) >=
           least_smooth_growth * fine_[i];
  }

  [[nodiscard]] bool explained(Range extent, double strength) const {
    const auto next = std::ranges::lower_bound(known_, extent.from);
    return (next != known_.end() && *next <= extent.to) ||
           std::ranges::any_of(found_, [&](const Found& other) {
             const double place = middle(other.extent);
             const bool inside = place >= extent.from && place <= extent.to;
             return inside && strength < stronger * other.strength;
           });
  }

  struct Found {
    Range extent;
    double strength;
  };
  Graph& graph_;
  const Axis& axis_;
  const std::vector<double>& places_;
  int cells_;
  std::span<const double> known_;
  std::vector<Found> found_;
  std::vector<double> fine_;
  std::vector<double> coarse_;
};

void fill_vectors(std::vector<double>& places) {
  places.resize((places.size() + batch_multiple - 1) / batch_multiple * batch_multiple, places.back());
}

/// The outputs of a function of x and t, at points that fill whole vectors.
std::vector<std::vector<double>> sample(const Function& function, const std::vector<double>& places,
                                        const std::vector<double>& times) {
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
                     .t = times.data(),
                     .outputs = outputs.data(),
                     .scratch = scratch.fit(function.shape().scratch)});
  return values;
}

/// A function to sample. What the samples show holds only for the present values of its parameters.
std::shared_ptr<const Function> guarded(Graph& graph, std::span<const Node> nodes) {
  for (const Node part : graph.parts(nodes)) static_cast<void>(graph.value(part));
  return std::make_shared<Machine>(graph, nodes);
}

}  // namespace

Curve::Curve(Graph& graph, Node node) : function_(guarded(graph, {&node, 1})) {}

std::vector<double> Curve::operator()(std::vector<double> places, std::optional<double> t) const {
  const std::size_t count = places.size();
  fill_vectors(places);
  auto values = std::move(sample(*function_, places, t ? std::vector(places.size(), *t) : places)[0]);
  values.resize(count);
  return values;
}

int cells_for(double sharpness) {
  int cells = least_samples;
  while (cells < most_cells && cells < cells_per_width * sharpness) cells *= 2;
  return cells;
}

std::vector<double> dense_places(Range range, int cells) {
  // Irrational margins keep clear of round numbers, where expressions such as sin(x)/x fail.
  constexpr double before = 0.3819660112501051;
  constexpr double after = 0.2928932188134524;
  std::vector<double> places;
  places.reserve(cells + batch_multiple);
  places.resize(cells + 1);
  const double step = (range.to - range.from) / (cells + before + after);
  for (int i = 0; i <= cells; ++i) places[i] = range.from + (i + before) * step;
  return places;
}

void search_samples(Graph& graph, std::span<const Node> nodes, const Axis& axis, double sharpness,
                    std::span<const double> known, Features& features) {
  if (nodes.empty()) return;
  const int cells = cells_for(sharpness);
  auto places = dense_places(*axis.range, cells);
  fill_vectors(places);
  Scan scan(graph, axis, places, cells, known);
  // Expressions that are sampled together share their parts and their sources; this many take 10 MB.
  constexpr std::size_t together = 64;
  for (std::size_t first = 0; first < nodes.size(); first += together) {
    const auto group = nodes.subspan(first, std::min(together, nodes.size() - first));
    const auto values = sample(*guarded(graph, group), places, places);
    for (std::size_t i = 0; i < group.size(); ++i) scan.run(group[i], values[i], features);
  }
}

}  // namespace dynacol::detail::engine
