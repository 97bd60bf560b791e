// Finds where the arguments of switches cross their levels along lines. A line is halved until the Chebyshev
// interpolant of an argument shows that it stays clear of every level, or is monotone (Boyd, SIAM Review 55,
// 2013). Each crossing is then bracketed (Alefeld, Potra and Shi, 1995). An argument is smooth only between
// the crossings of the switches inside it, so those come first, and cut the line.

#include <dynacol/model/detail/switches.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include <boost/math/tools/toms748_solve.hpp>

namespace dynacol::detail {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();
/// Samples on a panel. They fill one vector, and their interpolant is exact for the dense output of a step.
constexpr int nodes = 8;
/// Differences below this share of an argument's terms are rounding errors.
constexpr double rounding = 32 * epsilon;
/// Where an argument is partly not finite, halving stops at this share of the line.
constexpr double least_broken_share = 1.0 / 256;
/// The most halvings on one line. These find some thousands of crossings of a wave, and bound the work on
/// noise.
constexpr int most_halvings = 8192;

using Samples = std::array<double, nodes>;

/// The extrema of the Chebyshev polynomial on [0, 1], and the transform from values there to coefficients.
struct Chebyshev {
  Samples places{};
  std::array<Samples, nodes> transform{};

  Chebyshev() {
    constexpr int degree = nodes - 1;
    const auto weight = [](int i) { return i == 0 || i == degree ? 0.5 : 1; };
    for (int j = 0; j < nodes; ++j) {
      const double angle = std::numbers::pi * (degree - j) / degree;
      places[j] = (1 + std::cos(angle)) / 2;
      for (int k = 0; k < nodes; ++k)
        transform[k][j] = 2 * weight(j) * weight(k) * std::cos(k * angle) / degree;
    }
  }
};

enum class Verdict { clear, monotone, unknown, broken };

/// What samples show of an argument whose rounding error is `noise`.
Verdict judge(const Chebyshev& chebyshev, const double* f, std::span<const double> levels, double noise) {
  const auto finite = std::count_if(f, f + nodes, [](double value) { return std::isfinite(value); });
  if (finite < nodes) return finite == 0 ? Verdict::clear : Verdict::broken;
  Samples c{};
  double radius = 0;
  double bending = 0;  // The slope of T_k is at most k^2.
  for (int k = 0; k < nodes; ++k) {
    for (int j = 0; j < nodes; ++j) c[k] += chebyshev.transform[k][j] * (f[j] - f[0]);
    if (k > 0) radius += std::abs(c[k]);
    if (k > 1) bending += k * k * std::max(0.0, std::abs(c[k]) - noise);
  }
  // A wave that the samples alias has coefficients that do not fall, and may reach this many times further.
  constexpr double safety = 8;
  const double tail = std::abs(c[nodes - 3]) + std::abs(c[nodes - 2]) + std::abs(c[nodes - 1]);
  const double reach = radius + safety * tail;
  const auto next = std::ranges::lower_bound(levels, f[0] + c[0] - reach);
  if (next == levels.end() || *next > f[0] + c[0] + reach) return Verdict::clear;
  return radius <= noise || std::abs(c[1]) > bending ? Verdict::monotone : Verdict::unknown;
}

class Finder {
 public:
  Finder(const Switches& switches, std::span<const Range> lines, const LineSampler& sample)
      : switches_(switches), lines_(lines), sample_(sample), halvings_(lines.size()) {}

  std::vector<Crossing> run() {
    static const Chebyshev chebyshev;
    for (int line = 0; line < std::ssize(lines_); ++line) open(line, lines_[line], 0);
    std::vector<LinePoint> points;
    std::vector<LinePoint> ends;
    while (!open_.empty()) {
      const auto panels = std::exchange(open_, {});
      points.clear();
      ends.clear();
      for (const Panel& panel : panels) {
        for (const double share : chebyshev.places)
          points.push_back({panel.line, std::lerp(panel.range.from, panel.range.to, share)});
        ends.push_back(points.back());
      }
      sample_(*switches_.arguments, points, values_);
      sample_(*switches_.sizes, ends, sizes_);
      for (std::size_t i = 0; i < panels.size(); ++i) examine(chebyshev, panels[i], &points[i * nodes], i);
    }
    std::ranges::sort(found_, {}, [](const Crossing& at) { return std::tuple(at.line, at.place, at.which); });
    return std::move(found_);
  }

 private:
  struct Panel {
    int line;
    Range range;
    int first;  ///< The switches before this one are dealt with.
  };

  /// Places on a line that are closer than this are one.
  [[nodiscard]] double resolution(int line) const {
    return 4 * epsilon * std::max(std::abs(lines_[line].from), std::abs(lines_[line].to));
  }

  /// Queues a part of a line, without its very ends, where a test may already have its other value.
  void open(int line, Range range, int first) {
    const double margin = 2 * resolution(line);
    if (range.to - range.from > 2 * margin)
      open_.push_back({line, {range.from + margin, range.to - margin}, first});
  }

  void examine(const Chebyshev& chebyshev, const Panel& panel, const LinePoint* points, std::size_t index) {
    const auto [line, range, first] = panel;
    for (int which = first; which < std::ssize(switches_.list); ++which) {
      const Switch& what = switches_.list[which];
      const double* f = &values_[which][index * nodes];
      const double size = sizes_[which][index];
      const double noise = std::isfinite(size) ? rounding * size : 0;
      const Verdict verdict = judge(chebyshev, f, what.levels, noise);
      if (verdict == Verdict::clear) continue;
      const double least = verdict == Verdict::broken
                               ? least_broken_share * (lines_[line].to - lines_[line].from)
                               : nodes * resolution(line);
      if (verdict != Verdict::monotone && range.to - range.from > least &&
          ++halvings_[line] <= most_halvings) {
        const double middle = (range.from + range.to) / 2;
        open_.push_back({line, {range.from, middle}, which});
        open_.push_back({line, {middle, range.to}, which});
        return;
      }
      const std::size_t before = found_.size();
      if (verdict != Verdict::monotone) {
        for (int j = 1; j < nodes; ++j) bracket(which, points + j - 1, f + j - 1, 1);
      } else if (std::abs(f[nodes - 1] - f[0]) > noise || !whole(panel)) {
        bracket(which, points, f, nodes - 1);
      }
      if (!what.inner || found_.size() == before) continue;
      double from = range.from - 2 * resolution(line);
      for (std::size_t i = before; i < found_.size(); ++i)
        open(line, {std::exchange(from, found_[i].place), found_[i].place}, which + 1);
      open(line, {from, range.to + 2 * resolution(line)}, which + 1);
      return;
    }
  }

  [[nodiscard]] bool whole(const Panel& panel) const {
    return panel.range.to - panel.range.from > 0.75 * (lines_[panel.line].to - lines_[panel.line].from);
  }

  /// Finds, in order, a crossing of each level between the first sample and the one `cells` further on.
  void bracket(int which, const LinePoint* points, const double* f, int cells) {
    if (std::isnan(f[0]) || std::isnan(f[cells])) return;
    const auto& levels = switches_.list[which].levels;
    const auto below = [&](double value) {
      return static_cast<int>(std::ranges::lower_bound(levels, value) - levels.begin());
    };
    const int from = below(f[0]);
    const int to = below(f[cells]);
    const bool rising = to > from;
    for (int passed = 0, j = 0; passed < std::abs(to - from); ++passed) {
      const int level = rising ? from + passed : from - 1 - passed;
      while ((f[j + 1] > levels[level]) != rising) ++j;
      found_.push_back({points->line, root(which, levels[level], points + j, f + j), which, level, rising});
    }
  }

  double root(int which, double level, const LinePoint* ends, const double* f) {
    // The bracketing stops at an exact zero, which may be anywhere on a plateau, and takes no infinity.
    const auto height = [level](double value) {
      constexpr double huge = 1e100;
      return value > level ? std::min(value - level, huge)
                           : std::fmax(std::fmin(value - level, -1 / huge), -huge);
    };
    const auto height_at = [&](double place) {
      const LinePoint point{ends->line, place};
      sample_(*switches_.arguments, {&point, 1}, single_);
      return height(single_[which][0]);
    };
    const auto close = [least = resolution(ends->line)](double a, double b) { return b - a <= least; };
    if (close(ends[0].place, ends[1].place)) return ends[1].place;
    std::uintmax_t most_iterations = 200;  // It halves the bracket at least once in four.
    return boost::math::tools::toms748_solve(height_at, ends[0].place, ends[1].place, height(f[0]),
                                             height(f[1]), close, most_iterations)
        .second;
  }

  const Switches& switches_;
  std::span<const Range> lines_;
  const LineSampler& sample_;
  std::vector<int> halvings_;
  std::vector<Panel> open_;
  std::vector<Crossing> found_;
  std::vector<std::vector<double>> values_, sizes_, single_;
};

}  // namespace

std::vector<Crossing> find_crossings(const Switches& switches, std::span<const Range> lines,
                                     const LineSampler& sample) {
  return Finder(switches, lines, sample).run();
}

std::vector<Segment> cut_at(std::span<const Crossing> crossings, std::span<const Range> lines) {
  std::vector<Segment> segments;
  auto next = crossings.begin();
  for (int line = 0; line < std::ssize(lines); ++line) {
    double from = lines[line].from;
    for (; next != crossings.end() && next->line == line; ++next) {
      if (next->place > from) segments.push_back({line, {std::exchange(from, next->place), next->place}});
    }
    if (lines[line].to > from) segments.push_back({line, {from, lines[line].to}});
  }
  return segments;
}

}  // namespace dynacol::detail
