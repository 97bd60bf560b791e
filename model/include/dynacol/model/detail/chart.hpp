// A coordinate in which fronts stand still. A *front* is a place where the equations jump, and which moves or
// is not known beforehand.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {

/// *Anchors* cut the domain into *regions*, on each of which x is linear in the chart's coordinate (Landau,
/// Quarterly of Applied Mathematics 8, 1950). The two agree at every anchor but the fronts.
///
/// A solution on a chart has one more scalar for each front, after its own. That is the width of a region
/// beside the front, since a thin region would be lost in the difference of two places.
struct Chart {
  struct Anchor {
    static constexpr int fixed = -1;   ///< An end, a break, or a point that the problem reads.
    static constexpr int parked = -2;  ///< A front that is held still until the data are smooth.
    double place = 0;                  ///< In the chart's coordinate.
    int jump = fixed;                  ///< One of those, or the jump whose argument is zero here.
    bool from_left = true;             ///< A front's scalar is the width to its left, or else to its right.

    [[nodiscard]] bool is_front() const { return jump >= 0; }
  };
  /// A latent jump whose argument is an unknown less a constant, or the negative of that.
  struct MeltingPoint {
    int jump = 0;
    int unknown = 0;
    double value = 0;
    bool rising = true;  ///< The argument rises with the unknown.
  };
  std::vector<MeltingPoint> melting_points;
  std::vector<Anchor> anchors;           ///< Ascending, with the domain's ends.
  std::vector<std::vector<bool>> above;  ///< [region][jump]: the jump's argument counts as positive there.

  [[nodiscard]] int regions() const { return static_cast<int>(anchors.size()) - 1; }
  [[nodiscard]] int fronts() const;
  /// True if all its anchors are fixed.
  [[nodiscard]] bool plain() const;
  [[nodiscard]] std::vector<double> places() const;
  /// The region that begins at a place, or holds it.
  [[nodiscard]] int region_at(double place) const;
};

/// The x of a chart's anchors and the widths of its regions, or their rates.
template <class Number>
struct Geometry {
  std::vector<Number> places;
  std::vector<Number> widths;
};

/// `fixed(place)` gives the x of an anchor that is no front, and `scalar(n)` the scalar of front n.
template <class Fixed, class Own>
[[nodiscard]] auto geometry(const Chart& chart, Fixed fixed, Own scalar) {
  const auto& anchors = chart.anchors;
  Geometry<decltype(scalar(0))> found;
  auto own = found.places;
  for (int front = 0; const auto& anchor : anchors) {
    found.places.push_back(fixed(anchor.place));
    own.push_back(anchor.is_front() ? scalar(front++) : found.places.back());
  }
  const auto hangs = [&](int a, bool from_left) {
    return anchors[a].is_front() && anchors[a].from_left == from_left;
  };
  for (int a = 1; a < chart.regions(); ++a) {
    if (hangs(a, true)) found.places[a] = found.places[a - 1] + own[a];
  }
  for (int a = chart.regions() - 1; a > 0; --a) {
    if (hangs(a, false)) found.places[a] = found.places[a + 1] - own[a];
  }
  for (int r = 0; r < chart.regions(); ++r) {
    found.widths.push_back(hangs(r + 1, true) ? own[r + 1]
                           : hangs(r, false)  ? own[r]
                                              : found.places[r + 1] - found.places[r]);
  }
  return found;
}

/// That of a solution on the chart.
[[nodiscard]] Geometry<double> geometry(const Chart& chart, const Piecewise& solution);
/// How far the anchors move with a change of such a solution, or with its rate.
[[nodiscard]] std::vector<double> shifts(const Chart& chart, const Piecewise& change);

/// The value at a place of the broken line through `(from[i], to[i])`. It is exact at those points.
[[nodiscard]] double along(std::span<const double> from, std::span<const double> to, double place);
/// Moves the mesh by that broken line, and drops the intervals that rounding then closes.
void stretch(Piecewise& pieces, std::span<const double> from, std::span<const double> to);
/// Turns a change at fixed places of a chart into the change at fixed x. The x of `knots`, which are mesh
/// points, are `widths` apart and change by `shifts`.
void subtract_drift(Piecewise& change, const Piecewise& solution, std::span<const double> knots,
                    std::span<const double> widths, std::span<const double> shifts);

/// A solution on a chart as a function of x, without the fronts' scalars. Where it rests at a melting point,
/// noise does not take it to the other side, so a test of it gives what the equations had.
[[nodiscard]] Piecewise in_x(const Chart& chart, Piecewise solution);
/// One value of it, or of a derivative, from a reader of the solution at places of the chart.
[[nodiscard]] double in_x(const Chart& chart, const Geometry<double>& geometry, int unknown, double x, int dx,
                          Side side, const std::function<double(double)>& read);
/// As the first, for a change of that solution, or for its rate. The two have one mesh.
[[nodiscard]] Piecewise in_x(const Chart& chart, const Piecewise& solution, Piecewise change);

}  // namespace dynacol::detail
