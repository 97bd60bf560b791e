// The fastest growing mode of the linearised equations, which the steps must follow however small it is.
#pragma once

#include "mode_search.hpp"

namespace dynacol::detail {

/// A long implicit step damps a growing mode, in the solution and in its correction alike. While the mode is
/// below the tolerance, no estimate of a step's error shows that. So the equations are asked for their modes.
class Growth {
 public:
  /// The run covers this time, at `tightening` times the tolerance that was asked for.
  Growth(Collocation& collocation, Corrector& corrector, Range time, double tightening)
      : collocation_(collocation),
        corrector_(corrector),
        search_(collocation, corrector),
        time_(time),
        tightening_(tightening),
        looked_at_(time.from) {}

  /// With the Jacobian at time t: where an unknown is tiny and grows, shrinks the absolute part of its
  /// tolerance by the growth still to come. True if that tightened it much.
  bool deepen_tolerance(double t);
  /// After a step's last stage has been solved: looks for the mode again, if that is due.
  void look(double step);
  /// The error that a formula of this order makes in the mode's rate of growth, where 1 is acceptable.
  [[nodiscard]] double error(double step, int order) const;
  /// A longer step could pass over a mode that the last look was too short to show.
  [[nodiscard]] double longest_step() const;
  /// Whether a mode limits the steps. It does so only until it has grown to matter, or has proved absent.
  [[nodiscard]] bool holds_steps() const;
  /// Whether it has grown by enough to matter since it appeared.
  [[nodiscard]] bool has_grown() const;
  /// The mode's rate of growth, or 0 for none.
  [[nodiscard]] double rate() const { return mode_.real(); }

  // regrowth.cpp.
  /// What the last solution may have grown to if it has sunk below its tolerance, as a share of its largest
  /// size so far; or 0.
  [[nodiscard]] double regrowth() const;
  /// The e-folds of growth that such a solution's last step may have passed over.
  [[nodiscard]] double missed_growth(double step);

 private:
  [[nodiscard]] double sunk_below(int unknown) const;
  [[nodiscard]] std::vector<double> sunk_rates(double t) const;
  [[nodiscard]] double factor() const;
  [[nodiscard]] double bound();
  [[nodiscard]] bool convective(int entry);
  [[nodiscard]] double rate_in_tail(const LeadingTerms& terms);

  Collocation& collocation_;
  Corrector& corrector_;
  ModeSearch search_;
  Range time_;
  double tightening_;
  std::complex<double> mode_;  ///< It goes as exp(mode * t).
  double bound_ = HUGE_VAL;    ///< On the size of any such exponent.
  double looked_at_;           ///< The time of the last look...
  double shortest_ = 0;        ///< ...the shortest step since...
  int steps_ = 0;              ///< ...and their number.
  double exponent_ = 0;        ///< How much the mode has grown since it appeared.
  bool blind_ = false;         ///< An unknown has sunk, and its own rate of growth changes with t.
  std::vector<bool> convective_;
};

}  // namespace dynacol::detail
