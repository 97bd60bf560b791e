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

  /// That of the solve to make now.
  [[nodiscard]] double tolerance() const { return tried_.back(); }
  [[nodiscard]] const std::vector<double>& tried() const { return tried_; }
  /// The error of the looser solve of the last pair.
  [[nodiscard]] double estimate() const { return estimate_; }
  /// Whether that is within the goal with room to spare.
  [[nodiscard]] bool met() const;
  /// Whether a solve has failed after one that did not.
  [[nodiscard]] bool retreated() const { return retreated_; }
  /// Why the last `descend` or `retreat` gave up.
  [[nodiscard]] const std::string& obstacle() const { return obstacle_; }

  /// Notes how far the solve just made lies from the one before; infinity if they cannot be compared.
  void record(double gap);
  /// Chooses a tighter tolerance. False where there is none worth trying.
  [[nodiscard]] bool descend();
  /// The solve just made failed, for this reason: chooses one nearer to the last that worked, but only once.
  [[nodiscard]] bool retreat(const std::string& reason);

 private:
  static constexpr double unknown = std::numeric_limits<double>::infinity();
  double goal_;
  std::vector<double> tried_;
  double looser_ = 0;  // The tolerance of the solve that the present one checks.
  double gap_ = unknown;
  double gap_tolerance_ = 0;  // That of the solve whose error gap_ is.
  double estimate_ = unknown;
  int stalls_ = 0;
  bool retreated_ = false;
  std::string obstacle_;
};

}  // namespace dynacol::detail
