// The exact solution of the Riemann problem for the Euler equations of an ideal gas.
#pragma once

#include <vector>

namespace dynacol::problems {

/// The state of an ideal gas.
struct Gas {
  double density = 1;   ///< Positive.
  double velocity = 0;  ///< Along x.
  double pressure = 1;  ///< Positive.
};

/// The exact solution of Euler's equations from two constant states that meet at x = 0 when t = 0.
class Riemann {
 public:
  /// One of its three waves.
  struct Wave {
    /// The middle wave is the contact; each outer one is a shock or a rarefaction.
    enum class Kind { shock, contact, rarefaction };
    Kind kind;     ///< Which of those it is.
    double first;  ///< The speed of its left edge.
    double last;   ///< The speed of its right edge, which differs only in a rarefaction.
    Gas left;      ///< The state to its left.
    Gas right;     ///< The state to its right.
  };

  /// Throws InputError for states that are not physical, or that leave a vacuum between them.
  Riemann(Gas left, Gas right, double gamma = 1.4);

  /// The state at (x, t).
  [[nodiscard]] Gas operator()(double x, double t) const;
  /// The three waves, from left to right. Any may have no strength.
  [[nodiscard]] const std::vector<Wave>& waves() const { return waves_; }

 private:
  double gamma_;
  std::vector<Wave> waves_;
};

}  // namespace dynacol::problems
