// A stepper for any stiffly accurate, singly diagonally implicit Runge-Kutta formula with an explicit first
// stage (ESDIRK).
#pragma once

#include <vector>

#include "stepper.hpp"

namespace dynacol::detail {

/// Butcher's tableau. The last stage is the result.
struct Tableau {
  int order = 0;
  /// The rows of the implicit stages, six at most, each up to and with its diagonal entry. A stage's time is
  /// the sum of its row.
  std::vector<std::vector<double>> rows;
  std::vector<double> embedded;  ///< The weights of a formula of one order less, one for each stage.
  double error_margin = 1;       ///< The two formulas' difference counts this many times as the error.
};

[[nodiscard]] std::unique_ptr<Stepper> make_runge_kutta(const StepContext& context, const Tableau& tableau);
/// The formula of esdirk.cpp.
[[nodiscard]] Tableau esdirk_tableau(double error_margin);
/// See alternating.cpp.
[[nodiscard]] std::unique_ptr<Stepper> with_esdirk_spells(const StepContext& context,
                                                          std::unique_ptr<Stepper> bdf);

}  // namespace dynacol::detail
