// The modes of the linearised equations that grow.
#pragma once

#include <complex>

#include "corrector/corrector.hpp"

namespace dynacol::detail {

/// Searches with the factors of the stage last solved. They show the modes exp(lambda t) whose lambda is of
/// about the size of that stage's alpha.
class ModeSearch {
 public:
  ModeSearch(Collocation& collocation, Corrector& corrector)
      : collocation_(collocation), corrector_(corrector) {}

  /// The lambda with the largest real part, if that is above `least_rate`; else 0. Doubtful ones are pursued
  /// only if their absolute value lies within `sizes`.
  [[nodiscard]] std::complex<double> fastest(double least_rate, Range sizes);

 private:
  [[nodiscard]] double scale_of(int which) const;
  void set_weights();
  void set_start(double* start) const;
  [[nodiscard]] double dot(const double* a, const double* b) const;
  void invert(const double* vector, double* image);

  Collocation& collocation_;
  Corrector& corrector_;
  std::vector<double> weights_;
  Buffer basis_, past_;
  Piecewise unused_;
};

}  // namespace dynacol::detail
