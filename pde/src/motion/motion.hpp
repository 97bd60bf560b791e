// The velocity of the mesh.
#pragma once

#include <vector>

#include "history/level_history.hpp"
#include "stability/safeguards.hpp"
#include "winds.hpp"

namespace dynacol::detail {

/// Chooses the velocity of the mesh: piecewise linear, and such that the solution changes least along lines.
class Motion {
 public:
  /// Whether a model's rates can be taken along moving lines at all.
  [[nodiscard]] static bool possible(const Model& model);

  /// `pinned` are the mesh points that never move, besides the ends.
  Motion(const Collocation& collocation, const LevelHistory& history, const Degeneracy& degeneracy,
         std::vector<double> pinned, double tolerance);

  /// After a step whose dense output has `count` levels. True if `velocity()` is worth a change of lines.
  /// With `free`, the lines are changing anyway. The next step is to be about `step` long.
  bool choose(int count, bool free, double step);
  [[nodiscard]] const std::vector<double>& velocity() const { return velocity_; }
  /// Whether it must look after every step, since the lines could outrun a characteristic.
  [[nodiscard]] bool watchful() const { return winds_.any(); }

 private:
  /// Over one interval, the means of the products of the rate r along the present lines, and of the slope u_x
  /// times the hat functions of its left and right end.
  struct Moments {
    std::vector<double> left_left, left_right, right_right, rate_left, rate_right;
    double rate_rate = 0;
  };

  void gather(int count);
  void fit(double smoothing);
  void fit_lasting(double step);
  void solve_tridiagonal(std::vector<double>& side) const;
  [[nodiscard]] double change(const std::vector<double>* velocity) const;
  [[nodiscard]] double strain() const;

  const Collocation& collocation_;
  const LevelHistory& history_;
  const Degeneracy& degeneracy_;
  std::vector<double> pinned_;
  double smoothing_;
  bool drifts_;
  Winds winds_;
  Buffer rates_;
  Moments moments_;
  std::vector<double> emphasis_, diagonal_, upper_, velocity_, response_;
};

}  // namespace dynacol::detail
