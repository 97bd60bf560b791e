// Searches of known functions for jumps, kinks and narrow peaks that a mesh or a step could miss.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <dynacol/model/detail/model.hpp>

#include "graph/calculus.hpp"

namespace dynacol::detail::engine {

/// Where expressions are not smooth, or change fast, along x or t. The lists are in no order.
struct Features {
  std::vector<double> jumps;
  std::vector<double> kinks;
  std::vector<Range> narrow;  ///< Smooth peaks and fronts, each with some two widths around it.
};

/// A variable, Op::x or Op::t, and its range. Without a range, only what is linear in it can be searched.
struct Axis {
  Op variable = Op::x;
  std::optional<Range> range;
};

/// Searches those parts of the roots that depend on the variable alone.
[[nodiscard]] Features find_features(Calculus& calculus, std::span<const Node> roots, const Axis& axis);

/// Where lowered equations nearly divide by zero: the narrow peaks of 1/d, for each d in x alone that
/// divides something else, or multiplies a highest derivative. A d that does reach zero is left to the
/// solver.
[[nodiscard]] std::vector<Range> find_near_poles(Calculus& calculus, std::span<const Node> equations,
                                                 std::span<const Unknown> unknowns);

/// Sorts places, and drops those that are outside the open range, or at a rounding error from the one before
/// or from one of `taken`, which ascends.
void tidy(std::vector<double>& places, std::optional<Range> range, std::span<const double> taken = {});

[[nodiscard]] inline double middle(Range range) { return (range.from + range.to) / 2; }

/// An expression of x and t, at any values of them.
class Curve {
 public:
  Curve(Graph& graph, Node node);
  /// Along x, at one time; or along whichever of the two the expression uses.
  [[nodiscard]] std::vector<double> operator()(std::vector<double> places,
                                               std::optional<double> t = {}) const;

 private:
  std::shared_ptr<const Function> function_;
};

/// With this many cells, a feature of 1e-4 of the range covers two.
inline constexpr int most_cells = 20'480;

/// Enough cells for features that are no narrower than the range over `sharpness`, which may be infinite.
[[nodiscard]] int cells_for(double sharpness);

/// The ends of equal cells that fill a range but for a small margin.
[[nodiscard]] std::vector<double> dense_places(Range range, int cells);

/// Adds the jumps and narrow features that samples show, except those beside a place in `known`, which
/// ascends. No feature is narrower than the range over `sharpness`, which may be infinite.
void search_samples(Graph& graph, std::span<const Node> nodes, const Axis& axis, double sharpness,
                    std::span<const double> known, Features& features);

/// Narrow features of those parts of the roots that depend on both x and t, and on nothing else.
struct MovingFeatures {
  std::vector<MovingFeature> found;
  std::vector<double> times;  ///< Theirs, and those of pulses that are wide in x.
};
/// It looks at the start, at the times in `events`, at regular intervals, and at the peak of each pulse.
[[nodiscard]] MovingFeatures find_moving_features(Graph& graph, std::span<const Node> roots, Range domain,
                                                  Range time, std::span<const double> events);

}  // namespace dynacol::detail::engine
