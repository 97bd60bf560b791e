// The true error of a run, carried along with it.
#pragma once

#include <functional>

#include "growth.hpp"

namespace dynacol::detail {

/// Gives each level its *correction*, the true solution less the computed one. That obeys the linearised
/// equations, forced by whatever the computed solution leaves over in the true ones (Skeel, Thirteen ways to
/// estimate global error, 1986). So each stage costs one more solve with the factors that it already has.
class CarriedError {
 public:
  CarriedError(Collocation& collocation, LevelHistory& history, Corrector& corrector, Range time,
               double tightening)
      : growth(collocation, corrector, time, tightening),
        tightening_(tightening),
        collocation_(collocation),
        history_(history),
        corrector_(corrector) {}

  [[nodiscard]] bool on() const { return history_.corrected(); }

  /// After the corrector has solved a stage for `next`: solves it for the correction too, whose rate is
  /// `alpha * correction + past`. A formula's own error in the rate belongs in `past`.
  void carry(const double* past, Sampled& next);

  /// Before `carry`, for a formula that knows its error as a defect: adds to the forcing `weight` times the
  /// residuals at time t, of these samples and their rates along the lines.
  void add_defect(double t, const double* samples, const double* rates, double weight);

  /// The row of an equation's forcing for the next `carry`, to add to.
  [[nodiscard]] double* defect(int equation);

  /// A step's `error` in time, or else its error in a growing mode if that is more.
  [[nodiscard]] double with_growth(double error, double step, int order);

  /// After a step: the size of the newest correction as a share of the scales, if it is too large to be
  /// trusted; else 0. `elapsed` is the time since the start.
  [[nodiscard]] double excursion(double elapsed) const;

  Growth growth;

  /// Whatever changes the equations to make them tractable has an entry here. Given the samples of a stage's
  /// solution, it adds to the collocation's residuals what the equations as typed would have more.
  std::vector<std::function<void(const double* samples)>> regularisations;

 private:
  void add_seeds(const Level& level, double rate);

  double tightening_;
  Collocation& collocation_;
  LevelHistory& history_;
  Corrector& corrector_;
  std::vector<double> defect_;  ///< The equations' rows, then the conditions. Empty for none.
};

}  // namespace dynacol::detail
