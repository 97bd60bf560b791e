// Takes piecewise polynomials from a chart's coordinate to x. The map is linear on each interval, so only the
// mesh moves.

#include <dynacol/model/detail/chart.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace dynacol::detail {
namespace {

/// The last of the ascending knots, but for the very last, that is not after a place.
std::size_t part_at(std::span<const double> knots, double place) {
  return std::upper_bound(knots.begin() + 1, knots.end() - 1, place) - knots.begin() - 1;
}

/// Moves pieces so that the anchors are at x.
Piecewise placed(const Chart& chart, std::vector<double> x, Piecewise pieces) {
  // Between its levels, or with its error added, a thin region may have a width just below zero.
  for (int a = chart.regions() - 1; a > 0; --a) {
    if (chart.anchors[a].is_front()) x[a] = std::min(x[a], x[a + 1]);
  }
  for (int a = 1; a < chart.regions(); ++a) x[a] = std::max(x[a], x[a - 1]);
  stretch(pieces, chart.places(), x);
  pieces.scalars.resize(pieces.scalars.size() - chart.fronts());
  return pieces;
}

/// Moves each piece by as much as it reaches past a melting point.
void keep_sides(const Chart& chart, Piecewise& solution) {
  constexpr int samples = 16;
  // Noise may peak between the samples, and reading a piece rounds it.
  constexpr double overshoot = 1.5;
  constexpr double rounding = 16 * std::numeric_limits<double>::epsilon();
  // A piece this near, as a share of the unknown's size, rests at the very point.
  constexpr double at_rest = 1e-13;
  for (const auto& [jump, unknown, value, rising] : chart.melting_points) {
    const double near = at_rest * solution.magnitude(unknown);
    for (int i = 0; i < solution.intervals(); ++i) {
      const double side = chart.above[chart.region_at(solution.mesh[i])][jump] == rising ? 1 : -1;
      const std::span piece(solution.piece(i, unknown), solution.terms);
      double past = -HUGE_VAL;
      for (int q = 0; q <= samples; ++q)
        past = std::max(past, side * (value - polynomial(piece, 2.0 * q / samples - 1)));
      double spread = std::abs(piece[0] - value);
      for (const double c : piece.subspan(1)) spread += std::abs(c);
      if (spread <= near && !chart.above[chart.region_at(solution.mesh[i])][jump]) {
        std::ranges::fill(piece, 0);
        piece[0] = value;
        continue;
      }
      const double margin = rounding * std::abs(value) + std::numeric_limits<double>::min();
      if (past > -margin) piece[0] += side * (overshoot * std::max(past, 0.0) + margin);
    }
  }
}

}  // namespace

int Chart::fronts() const { return static_cast<int>(std::ranges::count_if(anchors, &Anchor::is_front)); }

bool Chart::plain() const {
  return std::ranges::all_of(anchors, [](const Anchor& anchor) { return anchor.jump == Anchor::fixed; });
}

std::vector<double> Chart::places() const {
  std::vector<double> found(anchors.size());
  std::ranges::transform(anchors, found.begin(), &Anchor::place);
  return found;
}

int Chart::region_at(double place) const {
  const auto next =
      std::ranges::upper_bound(anchors.begin() + 1, anchors.end() - 1, place, {}, &Anchor::place);
  return static_cast<int>(next - anchors.begin()) - 1;
}

Geometry<double> geometry(const Chart& chart, const Piecewise& solution) {
  const auto own = std::span(solution.scalars).last(chart.fronts());
  return geometry(chart, std::identity(), [&](int front) { return own[front]; });
}

std::vector<double> shifts(const Chart& chart, const Piecewise& change) {
  const auto own = std::span(change.scalars).last(chart.fronts());
  const auto still = [](double /*place*/) { return 0.0; };
  return geometry(chart, still, [&](int front) { return own[front]; }).places;
}

double along(std::span<const double> from, std::span<const double> to, double place) {
  const std::size_t i = part_at(from, place);
  if (from[i] == to[i] && from[i + 1] == to[i + 1]) return place;
  return std::lerp(to[i], to[i + 1], (place - from[i]) / (from[i + 1] - from[i]));
}

void stretch(Piecewise& pieces, std::span<const double> from, std::span<const double> to) {
  const std::size_t size = pieces.orders.size() * pieces.terms;
  int kept = 0;
  for (int i = 0; i < pieces.intervals(); ++i) {
    const double end = along(from, to, pieces.mesh[i + 1]);
    if (!(end > pieces.mesh[kept])) continue;
    if (kept < i) std::copy_n(pieces.piece(i, 0), size, pieces.piece(kept, 0));
    pieces.mesh[++kept] = end;
  }
  pieces.mesh.resize(kept + 1);
  pieces.coefficients.resize(kept * size);
  pieces.breaks.clear();
  std::ranges::unique_copy(to, std::back_inserter(pieces.breaks));
  std::erase_if(pieces.breaks, [&](double x) { return x == to.front() || x == to.back(); });
}

// On a piece the shift is linear, and the slope has one degree less, so their product fits.
void subtract_drift(Piecewise& change, const Piecewise& solution, std::span<const double> knots,
                    std::span<const double> widths, std::span<const double> shifts) {
  for (int i = 0; i < solution.intervals(); ++i) {
    const std::size_t part = part_at(knots, solution.mesh[i]);
    const double length = knots[part + 1] - knots[part];
    const auto shift = [&](int node) {
      return std::lerp(shifts[part], shifts[part + 1], (solution.mesh[node] - knots[part]) / length);
    };
    const double width = widths[part] * (solution.mesh[i + 1] - solution.mesh[i]) / length;
    const double mean = (shift(i + 1) + shift(i)) / width;
    const double tilt = (shift(i + 1) - shift(i)) / width;
    for (int u = 0; u < solution.unknowns(); ++u) {
      const double* c = solution.piece(i, u);
      double* own = change.piece(i, u);
      for (int power = 1; power < solution.terms; ++power) {
        own[power - 1] -= mean * power * c[power];
        own[power] -= tilt * power * c[power];
      }
    }
  }
}

Piecewise in_x(const Chart& chart, Piecewise solution) {
  auto x = geometry(chart, solution).places;
  keep_sides(chart, solution);
  return placed(chart, std::move(x), std::move(solution));
}

double in_x(const Chart& chart, const Geometry<double>& geometry, int unknown, double x, int dx, Side side,
            const std::function<double(double)>& read) {
  int r = 0;
  while (r + 1 < chart.regions() &&
         (side == Side::after ? x >= geometry.places[r + 1] : x > geometry.places[r + 1]))
    ++r;
  const double from = chart.anchors[r].place;
  const double to = chart.anchors[r + 1].place;
  const double share =
      std::clamp((x - geometry.places[r]) / (geometry.places[r + 1] - geometry.places[r]), 0.0, 1.0);
  double value = read(std::lerp(from, to, share)) * std::pow((to - from) / geometry.widths[r], dx);
  for (const Chart::MeltingPoint& point : chart.melting_points) {
    if (point.unknown != unknown || dx > 0) continue;
    value = chart.above[r][point.jump] == point.rising ? std::max(value, point.value)
                                                       : std::min(value, point.value);
  }
  return value;
}

Piecewise in_x(const Chart& chart, const Piecewise& solution, Piecewise change) {
  const auto [x, widths] = geometry(chart, solution);
  subtract_drift(change, solution, chart.places(), widths, shifts(chart, change));
  change.degrees = solution.degrees;
  std::ranges::fill(change.orders, 0);
  return placed(chart, x, std::move(change));
}

}  // namespace dynacol::detail
