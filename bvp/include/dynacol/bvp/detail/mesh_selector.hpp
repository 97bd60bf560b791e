// Mesh selection by equidistribution (de Boor, 1973), for boundary value problems and time steps alike.
#pragma once

#include <span>
#include <vector>

#include <dynacol/lib/detail/mesh.hpp>

namespace dynacol::detail {

/// A stretch of x in which intervals may be no wider than `width`.
struct Cap {
  double from = 0;
  double to = 0;
  double width = 0;
};

/// Two intervals across a narrow feature of the equations put enough Gauss points on it to show it.
[[nodiscard]] inline Cap resolving(Range spot) { return {spot.from, spot.to, (spot.to - spot.from) / 2}; }

/// What a new mesh aims for.
struct MeshGoal {
  double error = 0;  ///< In each interval.
  int power = 1;     ///< An interval's error goes as this power of its width.
  /// The most that an interval widens. A tiny error says little of what a much wider interval would have.
  double growth = 4;
};

/// Wider intervals than this share of the domain save nothing, as the kernels take several at once.
inline constexpr double widest_share = 0.25;

/// Chooses each mesh so that all intervals have the same error, as far as the caps and the grading allow.
class MeshSelector {
 public:
  /// As for Mesher.
  MeshSelector(std::vector<double> fixed, bool periodic, double grading)
      : mesher_(std::move(fixed), periodic, grading), periodic_(periodic) {}

  /// The factor by which an interval with this error should widen.
  [[nodiscard]] static double widening(double error, const MeshGoal& goal);
  /// Plans a mesh from the errors on this one, and returns its number of intervals. With no errors, it only
  /// narrows the intervals that break a cap.
  double plan(std::span<const double> mesh, std::span<const double> errors = {}, const MeshGoal& goal = {});
  /// Makes the mesh last planned. It is refined evenly if `intervals` allows more.
  void make(std::vector<double>& made, double intervals = 0) const { mesher_.make(cuts_, made, intervals); }
  /// The largest ratio of an interval to the cap whose centre it holds, among the caps from `first` on.
  [[nodiscard]] double excess(std::span<const double> mesh, std::size_t first = 0) const;

  [[nodiscard]] const std::vector<double>& fixed() const { return mesher_.fixed(); }
  void set_fixed(const std::vector<double>& fixed) { mesher_.set_fixed(fixed); }

  std::vector<Cap> caps;

 private:
  [[nodiscard]] Cap placed(Cap cap, std::span<const double> mesh) const;

  Mesher mesher_;
  bool periodic_;
  std::vector<double> ends_;    ///< Of the caps.
  std::vector<double> cuts_;    ///< The old mesh with those points too...
  std::vector<double> widths_;  ///< ...and the width wanted between each two.
};

}  // namespace dynacol::detail
