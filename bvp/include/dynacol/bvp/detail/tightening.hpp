// Control of the true error: a solve whose estimate is too large is repeated at a tighter tolerance.
#pragma once

#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {

/// The promise is a true error within 100 tolerances. An estimate may be a factor of 2 or 3 too low, so
/// solves are repeated from this many tolerances on...
inline constexpr double trusted_tolerances = 40;
/// ...and aim at this many.
inline constexpr double aimed_tolerances = 8;
/// A solve that must end within the tolerance aims at this share of it, as errors scatter about their trend.
inline constexpr double aimed_share = 0.2;
/// Solutions that differ by this much are unrelated.
inline constexpr double unrelated_error = 0.1;

/// The error of a fifth-order formula goes as this power of its tolerance.
inline constexpr double usual_power = 5.0 / 6;

/// Chooses the tolerances of successive solves, each as a share of the one that was asked for.
class Tightening {
 public:
  /// They aim at an error of `aim`. The first has this share.
  Tightening(double tolerance, double aim, double share = 1)
      : tolerance_(tolerance), aim_(aim), share_(share) {}

  [[nodiscard]] double share() const { return share_; }
  /// Chooses the next share, given the error with the present one, and at least `least` times
  /// smaller. False where there is none worth trying...
  [[nodiscard]] bool tighten(double error, double least = 1);
  /// ...for this reason.
  [[nodiscard]] const std::string& obstacle() const { return obstacle_; }

 private:
  double tolerance_;
  double aim_;
  double share_;
  double last_error_ = 0;
  int stalls_ = 0;
  std::string obstacle_;
};

/// The model with the unknowns' own tolerances multiplied by `share`.
[[nodiscard]] std::shared_ptr<const Model> tightened(const std::shared_ptr<const Model>& model, double share);

}  // namespace dynacol::detail
