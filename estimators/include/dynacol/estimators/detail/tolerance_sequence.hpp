// Chooses the decreasing tolerances of a verified solve, and estimates the global error from successive
// solves.

#pragma once

#include <limits>
#include <string>
#include <vector>

namespace dynacol::detail {

/// The tolerances of a verified solve, and the verdict. Each solve is the reference for the one before it.
class ToleranceSequence {
 public:
  /// The first solve is made at `first_share` of the goal.
  ToleranceSequence(double goal, double first_share);

  /// The tolerance of the solve to make now.
  [[nodiscard]] double tolerance() const { return tried_.back(); }
  [[nodiscard]] const std::vector<double>& tried() const { return tried_; }
  /// The error of the looser solve of the last pair.
  [[nodiscard]] double estimate() const { return estimate_; }
  /// Whether that error is within the goal, by a safety factor.
  [[nodiscard]] bool met() const;
  /// Whether a solve has failed after one that did not.
  [[nodiscard]] bool loosened() const { return loosened_; }
  /// Why the last `tighten` or `loosen` gave up.
  [[nodiscard]] const std::string& stop_reason() const { return stop_reason_; }

  /// Notes how far the solve just made lies from the one before; infinity if they cannot be compared.
  void record(double discrepancy);
  /// Chooses a tighter tolerance. False where there is none worth trying.
  [[nodiscard]] bool tighten();
  /// The solve just made failed, for this reason: chooses one nearer to the last that worked, but only once.
  [[nodiscard]] bool loosen(const std::string& reason);

 private:
  static constexpr double unknown = std::numeric_limits<double>::infinity();
  double goal_;
  std::vector<double> tried_;
  double looser_ = 0;  // The tolerance of the solve that the present one checks.
  double discrepancy_ = unknown;
  double discrepancy_tolerance_ = 0;  // The tolerance of the looser solve of that pair.
  double estimate_ = unknown;
  int stalls_ = 0;
  bool loosened_ = false;
  std::string stop_reason_;
};

}  // namespace dynacol::detail
