// The speed limit that first-order unknowns set for the mesh lines.
#pragma once

#include <vector>

#include "history/level_history.hpp"

namespace dynacol::detail {

/// A first-order unknown is upwinded for the direction of its wind. Lines that outran the wind would turn it
/// round, and the shortest waves would then grow, the faster the finer the mesh.
class Winds {
 public:
  Winds(const Collocation& collocation, const LevelHistory& history);

  [[nodiscard]] bool any() const { return !terms_.empty(); }
  /// After a step: finds the least speeds that the lines will meet in the next, which is about `step` long.
  void look(double step);
  /// Slows a velocity to those speeds. True if it was faster.
  bool limit(std::vector<double>& velocity) const;

 private:
  [[nodiscard]] std::vector<std::vector<double>> earlier_jacobian(double ago) const;

  const Collocation& collocation_;
  const LevelHistory& history_;
  std::vector<LeadingTerms> terms_;
  std::vector<Range> allowed_;  ///< The velocities that each mesh point may have. They include zero.
};

}  // namespace dynacol::detail
