// Branches of solutions of a boundary value problem as a parameter varies, by pseudo-arclength continuation.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <dynacol/bvp/solve.hpp>

namespace dynacol::bvp {

/// One solution on a branch.
struct BranchPoint {
  double parameter = 0;       ///< Its value of the parameter.
  Profile solution;           ///< The unknowns and the scalars.
  double error_estimate = 0;  ///< Of the solution and the parameter together, in the tolerance's measure.
  bool fold = false;          ///< The branch turns back here.
};

/// How to follow a branch. The defaults need no change.
struct FollowOptions {
  double tolerance = 1e-6;            ///< As for `solve`. Every point meets it.
  std::optional<Profile> guess = {};  ///< For the first point. It picks the branch.
  /// The longest step along the branch, where the parameter's range and the solution's size each count 1.
  double longest_step = 0.05;
  int max_steps = 1000;         ///< After so many it ends, with the status `stopped`.
  int collocation_points = 0;   ///< As for `solve`.
  int max_intervals = 100'000;  ///< Likewise.
  /// Called with each new point; false cancels.
  std::function<bool(const BranchPoint&)> observer = {};
};

/// The solutions along a branch, and how the following went. After a failure it has the points up to there.
struct Branch : Outcome {
  std::vector<BranchPoint> points;             ///< In their order along the branch.
  std::shared_ptr<const detail::Model> model;  ///< For the library's use.
};

/// Solves `problem(range.from)`, and follows that solution towards `range.to` by pseudo-arclength
/// continuation, through folds, until the branch leaves the range at either end.
///
/// The problems may differ in numbers and in their domain, but not in form. Throws InputError if they do at
/// the start, or for options that break a rule.
[[nodiscard]] Branch follow(const std::function<Problem(double)>& problem, Range range,
                            const FollowOptions& options = {});
/// The same, as the named parameter of one problem varies.
[[nodiscard]] Branch follow(const Problem& problem, const std::string& parameter, Range range,
                            const FollowOptions& options = {});

}  // namespace dynacol::bvp
