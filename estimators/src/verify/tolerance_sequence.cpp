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
// An error near 1 says little of the tolerance that is needed, so no single descent is steeper than this.
constexpr double greatest_ratio = 1000;
// Below this tolerance, rounding decides the error.
constexpr double tightest = 1e-13;
// The error of a fifth-order formula goes as this power of its tolerance.
constexpr double usual_power = 5.0 / 6;
// The share of a solve's error that its reference is taken to keep, at least and at most.
constexpr double least_kept = 0.2;
constexpr double most_kept = 0.8;
// An estimate within this share of the goal stays within the goal even if the reference only halved the
// error.
constexpr double margin = 0.6;
// The error that a new tolerance aims at, as a share of the goal: errors scatter twofold about their trend.
constexpr double aim = 0.2;
// Solutions this far apart have nothing in common yet, and may still come together, as those of chaos do.
constexpr double unrelated = 0.1;
// So many descents in a row that fail to halve the error show that it will not fall.
constexpr int most_stalls = 2;

}  // namespace

ToleranceSequence::ToleranceSequence(double goal, double first_share)
    : goal_(goal), tried_{std::max(goal * first_share, tightest * usual_ratio)} {}

bool ToleranceSequence::met() const { return estimate_ <= margin * goal_; }

// If the reference keeps a share r of the error e, the gap between the two is (1 - r) e.
void ToleranceSequence::record(double gap) {
  double kept = least_kept;
  if (std::isfinite(gap_) && std::isfinite(gap) && gap > 0) {
    const double power = std::log(gap / gap_) / std::log(looser_ / gap_tolerance_);
    kept = std::clamp(std::pow(tolerance() / looser_, power), least_kept, most_kept);
    stalls_ = gap > gap_ / 2 && gap < 2 * gap_ && gap < unrelated ? stalls_ + 1 : 0;
  }
  gap_ = gap;
  gap_tolerance_ = looser_;
  estimate_ = gap / (1 - kept);
}

bool ToleranceSequence::descend() {
  if (retreated_) return false;
  if (stalls_ >= most_stalls) {
    obstacle_ =
        "tighter solves do not lessen it, so the solution may not be smooth there, or may be ill-conditioned";
    return false;
  }
  if (tolerance() < tightest * least_ratio) {
    obstacle_ = "rounding allows no tighter solve";
    return false;
  }
  looser_ = tolerance();
  const double needed =
      std::isfinite(gap_) ? gap_tolerance_ * std::pow(aim * goal_ / gap_, 1 / usual_power) : looser_;
  tried_.push_back(std::max(tightest, std::clamp(needed, looser_ / greatest_ratio, looser_ / usual_ratio)));
  return true;
}

bool ToleranceSequence::retreat(const std::string& reason) {
  obstacle_ = fmt::format("the solve at tolerance {:.1e} failed: {}", tolerance(), reason);
  if (retreated_ || looser_ < 2 * least_ratio * tolerance()) return false;
  retreated_ = true;
  tried_.push_back(looser_ / least_ratio);
  return true;
}

}  // namespace dynacol::detail
