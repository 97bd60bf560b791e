// A check that no front leaps over a narrow feature of the equations.
#pragma once

#include <vector>

#include "corrector/corrector.hpp"

namespace dynacol::detail {

/// A front that travels many widths in one step can leap over something narrow in the equations, and no
/// level would show it. So the state of each front is held and slid along its path, and the equations there
/// are compared with the polynomial in t that the formula takes them for.
class Guard {
 public:
  Guard(Collocation& collocation, const LevelHistory& history, const Corrector& corrector)
      : collocation_(collocation), history_(history), corrector_(corrector) {}

  /// After the solve for this level: the share of the step that is safe, which is 1 unless it must be
  /// rejected.
  [[nodiscard]] double safe_share(const Sampled& next);

 private:
  void find_fronts(const double* samples, double step);
  double probe(std::size_t point, double t);
  [[nodiscard]] double sensitivity(int equation, std::size_t point, double step) const;

  Collocation& collocation_;
  const LevelHistory& history_;
  const Corrector& corrector_;
  std::vector<std::size_t> fronts_;    ///< The steepest Gauss point of each, as a place in a row.
  std::vector<std::size_t> steepest_;  ///< The same for each interval.
  std::vector<double*> rows_;
  Buffer values_;
  Buffer scratch_;
};

}  // namespace dynacol::detail
