// Chooses each tolerance of a verified solve by tolerance proportionality: the global error is taken to be a
// power of the tolerance.

#include <dynacol/estimators/detail/tolerance_sequence.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace dynacol::detail {
namespace {

// A reference this much tighter has about a seventh of the error, and costs about 1.6 times as much.
constexpr double usual_ratio = 10;
// A reference less tight than this could share most of the error.
constexpr double least_ratio = 4;
// An error near 1 says little of the tolerance that is needed, so it never falls by more than this at once.
constexpr double greatest_ratio = 1000;
// Below this tolerance, rounding decides the error.
constexpr double tightest = 1e-13;
// The error of a fifth-order formula goes as this power of its tolerance.
constexpr double usual_power = 5.0 / 6;
// Bounds on the ratio of the reference's error to that of the solve that it checks.
constexpr double least_kept = 0.2;
constexpr double most_kept = 0.8;
// An estimate within this share of the goal stays within the goal even if the reference only halved the
// error.
constexpr double margin = 0.6;
// The error that a new tolerance aims at, as a share of the goal: errors scatter twofold about their trend.
constexpr double aim = 0.2;
// A difference this large does not count as a stall: chaotic solutions, for one, agree only below some
// tolerance.
constexpr double unrelated = 0.1;
// After so many tighter solves in a row that fail to halve the error, it is taken not to converge.
constexpr int most_stalls = 2;

}  // namespace

ToleranceSequence::ToleranceSequence(double goal, double first_share)
    : goal_(goal), tried_{std::max(goal * first_share, tightest * usual_ratio)} {}

bool ToleranceSequence::met() const { return estimate_ <= margin * goal_; }

// If the solve's error is e and the reference's is r e, their discrepancy is (1 - r) e.
void ToleranceSequence::record(double discrepancy) {
  double kept = least_kept;
  if (std::isfinite(discrepancy_) && std::isfinite(discrepancy) && discrepancy > 0) {
    const double power = std::log(discrepancy / discrepancy_) / std::log(looser_ / discrepancy_tolerance_);
    kept = std::clamp(std::pow(tolerance() / looser_, power), least_kept, most_kept);
    stalls_ = discrepancy > discrepancy_ / 2 && discrepancy < 2 * discrepancy_ && discrepancy < unrelated
                  ? stalls_ + 1
                  : 0;
  }
  discrepancy_ = discrepancy;
  discrepancy_tolerance_ = looser_;
  estimate_ = discrepancy / (1 - kept);
}

bool ToleranceSequence::tighten() {
  if (loosened_) return false;
  if (stalls_ >= most_stalls) {
    stop_reason_ =
        "tighter solves do not lessen it, so the solution may not be smooth there, or may be ill-conditioned";
    return false;
  }
  if (tolerance() < tightest * least_ratio) {
    stop_reason_ = "rounding allows no tighter solve";
    return false;
  }
  looser_ = tolerance();
  const double needed = std::isfinite(discrepancy_)
                            ? discrepancy_tolerance_ * std::pow(aim * goal_ / discrepancy_, 1 / usual_power)
                            : looser_;
  tried_.push_back(std::max(tightest, std::clamp(needed, looser_ / greatest_ratio, looser_ / usual_ratio)));
  return true;
}

bool ToleranceSequence::loosen(const std::string& reason) {
  stop_reason_ = fmt::format("the solve at tolerance {:.1e} failed: {}", tolerance(), reason);
  if (loosened_ || looser_ < 2 * least_ratio * tolerance()) return false;
  loosened_ = true;
  tried_.push_back(looser_ / least_ratio);
  return true;
}

}  // namespace dynacol::detail
