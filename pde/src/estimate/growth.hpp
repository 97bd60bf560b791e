// The fastest growing mode of the linearised equations, which the steps must follow however small it is.
#pragma once

#include <complex>

#include "corrector/corrector.hpp"

namespace dynacol::detail {

/// A long implicit step damps a growing mode, in the solution and in its correction alike. While the mode is
/// below the tolerance, no estimate of a step's error shows that. So the equations are asked for their modes.
class Growth {
 public:
  /// The run covers this time.
  Growth(Collocation& collocation, const Corrector& corrector, Range time)
      : collocation_(collocation), corrector_(corrector), time_(time) {}

  /// After a step's last stage has been solved: looks for the mode again, if that is due.
  void look(double step);
  /// The error that a formula of this order makes in the mode's rate of growth, where 1 is acceptable.
  [[nodiscard]] double error(double step, int order) const;
  /// A longer step could pass over a mode that the last look was too short to show.
  [[nodiscard]] double longest_step() const;
  /// The mode's rate of growth, or 0 for none.
  [[nodiscard]] double rate() const { return mode_.real(); }

 private:
  [[nodiscard]] double bound();
  [[nodiscard]] std::complex<double> find_mode(double least_rate);
  [[nodiscard]] double dot(const double* a, const double* b) const;
  void set_weights();

  Collocation& collocation_;
  const Corrector& corrector_;
  Range time_;
  std::complex<double> mode_;  ///< It goes as exp(mode * t).
  double bound_ = HUGE_VAL;    ///< On the size of any such exponent.
  double looked_at_ = 0;       ///< The time of the last look...
  double shortest_ = 0;        ///< ...the shortest step since...
  int steps_ = 0;              ///< ...and their number.
  double exponent_ = 0;        ///< How much the mode has grown since it appeared.
  std::vector<bool> convective_;
  std::vector<double> weights_;
  Buffer basis_, past_;
  Piecewise unused_;
};

}  // namespace dynacol::detail
