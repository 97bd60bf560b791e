// One predictor-corrector step of Keller's pseudo-arclength continuation.
#pragma once

#include <optional>
#include <vector>

#include "augmented.hpp"
#include "mesh/refiner.hpp"

namespace dynacol::detail {

/// A point of a branch, with the coordinate as its last scalar.
struct ArcPoint {
  Piecewise solution;
  Piecewise tangent;         ///< On the same mesh, pointing onwards.
  std::vector<double> mesh;  ///< On which to seek the next point.
  double error = 0;          ///< In units of the tolerance.

  [[nodiscard]] double coordinate() const { return solution.scalars.back(); }
  /// The coordinate's rate along the branch. It changes sign at a fold.
  [[nodiscard]] double slope() const { return tangent.scalars.back(); }
};

/// Lengths are root mean squares, in units of the coordinate's range and of each unknown's largest size.
class Arclength {
 public:
  Arclength(ProblemFamily& family, const bvp::Options& options, Statistics& statistics);

  /// The first point, from a solution at the start of the range.
  [[nodiscard]] std::optional<ArcPoint> start(Piecewise solution);
  /// Before steps from a point: updates the units, and scales its tangent to a length of 1.
  void normalize(ArcPoint& point);
  /// The point that lies this far along the tangent at `from`.
  [[nodiscard]] std::optional<ArcPoint> step(const ArcPoint& from, double length);
  /// The point at this coordinate, sought from this far along the tangent at `from`.
  [[nodiscard]] std::optional<ArcPoint> step_to(const ArcPoint& from, double length, double coordinate);

  /// The angle between two points' tangents.
  [[nodiscard]] double turn(const ArcPoint& a, const ArcPoint& b) const;
  /// How far `b` lies from the point that a step of this length from `a` predicts.
  [[nodiscard]] double miss(const ArcPoint& a, double length, const ArcPoint& b) const;
  /// How the last solve ended.
  [[nodiscard]] Ending ending() const { return ending_; }

 private:
  [[nodiscard]] std::optional<ArcPoint> correct(const std::vector<double>& mesh);
  [[nodiscard]] double product(const Piecewise& a, const Piecewise& b) const;
  void fix_coordinate(double coordinate, double direction);

  ProblemFamily& family_;
  Hyperplane plane_;
  Refiner refiner_;
  std::vector<double> units_;  ///< Of each unknown, then each scalar; 0 for one that is still zero.
  Ending ending_ = Ending::done;
};

}  // namespace dynacol::detail
