#pragma once

#include <optional>
#include <vector>

#include "extended.hpp"
#include "mesh/refiner.hpp"

namespace dynacol::detail {

/// A point of a branch, with the coordinate as its last scalar.
struct Station {
  Piecewise solution;
  Piecewise tangent;         ///< On the same mesh, pointing onwards.
  std::vector<double> mesh;  ///< On which to seek the next point.
  double error = 0;          ///< In units of the tolerance.

  [[nodiscard]] double coordinate() const { return solution.scalars.back(); }
  /// The coordinate's rate along the branch. It changes sign at a fold.
  [[nodiscard]] double drift() const { return tangent.scalars.back(); }
};

/// Takes steps of pseudo-arclength along a branch (Keller). Lengths are root mean squares, with the
/// coordinate's range and the largest size of each unknown so far as their units.
class Arclength {
 public:
  Arclength(Members& members, const bvp::Options& options, Statistics& statistics);

  /// The first station, from a solution at the start of the range.
  [[nodiscard]] std::optional<Station> start(Piecewise solution);
  /// Makes a station the one that steps start from: it updates the units, and gives the tangent a length
  /// of 1.
  void settle_at(Station& station);
  /// The point that lies this far along the station's tangent.
  [[nodiscard]] std::optional<Station> step(const Station& from, double length);
  /// The point at this coordinate, sought from this far along the station's tangent.
  [[nodiscard]] std::optional<Station> step_to(const Station& from, double length, double coordinate);

  /// The angle between two stations' tangents.
  [[nodiscard]] double turn(const Station& a, const Station& b) const;
  /// How far `b` lies from the point that a step of this length from `a` predicts.
  [[nodiscard]] double miss(const Station& a, double length, const Station& b) const;
  /// How the last solve ended.
  [[nodiscard]] Ending ending() const { return ending_; }

 private:
  [[nodiscard]] std::optional<Station> correct(const std::vector<double>& mesh);
  [[nodiscard]] double product(const Piecewise& a, const Piecewise& b) const;
  void fix_coordinate(double coordinate, double direction);

  Members& members_;
  Plane plane_;
  Refiner refiner_;
  std::vector<double>
      units_;  ///< For each unknown, then each scalar; 0 for one that has not moved from zero.
  Ending ending_ = Ending::done;
};

}  // namespace dynacol::detail
