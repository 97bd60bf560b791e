// Follows a branch: controls the step by the tangent's turn, locates folds, and stops at the range's ends.

#include <dynacol/bvp/follow.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>

#include <fmt/core.h>
#include <boost/math/tools/toms748_solve.hpp>

#include <dynacol/bvp/detail/options.hpp>
#include <dynacol/model/detail/moving_jumps.hpp>

#include "arclength.hpp"

namespace dynacol::bvp {
namespace {

using detail::ArcPoint;
using detail::Ending;

/// Steps aim to turn the tangent by this angle, at which a polygon looks like a curve.
constexpr double wanted_turn = 0.1;
/// A step is refused if it turns three times as far, or misses its prediction by this share of its length: it
/// may have passed two folds, or landed on another branch.
constexpr double largest_miss = 0.2;
/// A step shorter than this means that the branch ends, or has a corner.
constexpr double least_step = 1e-7;
constexpr double first_step = 0.01;
/// A branch that heads for an end has reached it within this share of the range, or the tolerance if less.
constexpr double near_the_end = 1e-6;
/// A branch whose parameter has not moved, to that share, for so many points will not move again.
constexpr int vertical_points = 50;

/// Follows one branch, and records it.
class Follower {
 public:
  Follower(detail::ProblemFamily& family, const FollowOptions& options, const Options& each, Branch& branch)
      : family_(family), options_(options), branch_(branch), arclength_(family, each, branch.statistics) {}

  void run(const Solution& first) {
    auto here = arclength_.start(first.pieces());
    if (!here)
      return end(Status::failed,
                 "the branch has no single direction at its start, which may be a fold or a branch point; "
                 "start elsewhere",
                 Failure::singular);
    keep({family_.parameter(here->coordinate()), first, first.error_estimate});
    double step = std::min(first_step, options_.longest_step);
    while (!ended_) {
      arclength_.normalize(*here);
      if (auto next = advance(*here, step)) {
        ++branch_.statistics.steps;
        here = std::move(next);
        check_ends(*here);
        continue;
      }
      ++branch_.statistics.rejected_steps;
      // A shorter step does not cure rounding errors or a full mesh, so these shrink it faster.
      const bool at_limit = arclength_.ending() == Ending::rounding || arclength_.ending() == Ending::crowded;
      step /= at_limit ? 16 : 2;
      if (step < least_step)
        end(Status::failed, fmt::format("the branch cannot be followed past {:.10g}: {}", last(), obstacle()),
            detail::failure_of(arclength_.ending()));
    }
  }

 private:
  [[nodiscard]] double last() const { return branch_.points.back().parameter; }

  /// Where a coordinate lies in the range, from 0 to 1.
  [[nodiscard]] double share(double coordinate) const {
    const Range range = family_.coordinates();
    return (coordinate - range.from) / (range.to - range.from);
  }

  [[nodiscard]] std::string obstacle() const {
    switch (arclength_.ending()) {
      case Ending::crowded:
        return fmt::format("the tolerance needs more than {} intervals", options_.max_intervals);
      case Ending::rounding:
        return "the problem is too ill-conditioned there for the tolerance";
      case Ending::undefined:
        return "the problem is not finite beyond, or changes its form";
      default:
        return "it ends there, or has a corner, or the solution becomes singular";
    }
  }

  void end(Status status, std::string message, Failure failure = Failure::none) {
    if (ended_) return;
    ended_ = true;
    branch_.status = status;
    branch_.failure = failure;
    branch_.message = std::move(message);
  }

  void record(const ArcPoint& point, bool fold) {
    if (ended_) return;
    auto pieces = std::make_shared<detail::Piecewise>(point.solution);
    pieces->scalars.pop_back();
    if (const auto model = family_.at(point.coordinate())) detail::stretch_to(model->domain, *pieces);
    keep({family_.parameter(point.coordinate()), Profile(std::move(pieces)),
          point.error * std::max(options_.tolerance, detail::least_tolerance), fold});
  }

  void keep(BranchPoint point) {
    branch_.statistics.intervals = point.solution.pieces().intervals();
    branch_.points.push_back(std::move(point));
    if (options_.observer && !options_.observer(branch_.points.back())) end(Status::cancelled, "cancelled");
  }

  [[nodiscard]] bool is_vertical() const {
    const auto& points = branch_.points;
    const double reach = std::min(options_.tolerance, near_the_end) * std::abs(last());
    const auto stays = [&](const BranchPoint& point) { return std::abs(point.parameter - last()) <= reach; };
    return std::ssize(points) > vertical_points &&
           std::all_of(points.end() - vertical_points, points.end(), stays);
  }

  void check_ends(const ArcPoint& here) {
    const double place = share(here.coordinate());
    const bool onwards = share(here.coordinate() + here.slope()) > place;
    // A branch may only approach an end, as its solution grows without bound.
    if ((onwards ? 1 - place : place) <= std::min(options_.tolerance, near_the_end)) {
      end(Status::solved, onwards ? "the branch reached the end of the range"
                                  : "the branch came back to the start of the range");
    } else if (is_vertical()) {
      end(Status::stopped,
          fmt::format("stopped at {:.10g}, where the solution goes on changing and the parameter does not",
                      last()));
    } else if (branch_.statistics.steps >= options_.max_steps) {
      end(Status::stopped,
          fmt::format("stopped at {:.10g}, after the {} steps allowed", last(), options_.max_steps));
    }
  }

  /// The fold between two points, `length` apart: the zero of the slope, by bracketing.
  [[nodiscard]] std::optional<ArcPoint> find_fold(const ArcPoint& here, const ArcPoint& next, double length) {
    std::uintmax_t most_rounds = 12;
    // The tangent's own error keeps the fold from being located more closely than this.
    const double close = std::max(options_.tolerance / 10, 1e-9 * length);
    std::optional<ArcPoint> fold;
    const auto slope = [&](double distance) {
      fold = arclength_.step(here, distance);
      // A step that fails counts as a zero, which ends the search.
      return fold ? fold->slope() : 0;
    };
    const auto found = [&](double from, double to) { return fold && to - from <= close; };
    boost::math::tools::toms748_solve(slope, 0.0, length, here.slope(), next.slope(), found, most_rounds);
    return fold;
  }

  /// Tries one step, records what it passes, and sets the length of the next.
  [[nodiscard]] std::optional<ArcPoint> advance(const ArcPoint& here, double& step) {
    const Range range = family_.coordinates();
    const auto outside = [&](double coordinate) { return share(coordinate) < 0 || share(coordinate) > 1; };
    const auto to_end = [&](double beyond, double length) {
      const double bound = share(beyond) < 0 ? range.from : range.to;
      step = length * (bound - here.coordinate()) / (beyond - here.coordinate());
      return step > 0 ? arclength_.step_to(here, step, bound) : std::nullopt;
    };
    const double predicted = here.coordinate() + step * here.slope();
    const bool ends = outside(predicted);
    auto next = ends ? to_end(predicted, step) : arclength_.step(here, step);
    if (next && outside(next->coordinate())) next = to_end(next->coordinate(), step);
    if (!next) return next;
    const double turn = arclength_.turn(here, *next);
    if (turn > 3 * wanted_turn ||
        arclength_.miss(here, step, *next) > largest_miss * step + 10 * options_.tolerance)
      return std::nullopt;

    // On a vertical branch the slope is zero, and a change of its sign is only a rounding error.
    const double rounding = 1e-10 * std::abs(range.to - range.from);
    if (here.slope() * next->slope() < 0 && std::abs(here.slope() - next->slope()) > rounding) {
      const auto fold = find_fold(here, *next, step);
      // A fold beyond the range is not reached: a shorter step finds the end before it.
      if (!fold || outside(fold->coordinate())) return std::nullopt;
      record(*fold, true);
    }
    record(*next, false);
    step = std::min(options_.longest_step, step * std::clamp(wanted_turn / turn, 0.5, 2.0));
    return next;
  }

  detail::ProblemFamily& family_;
  const FollowOptions& options_;
  Branch& branch_;
  detail::Arclength arclength_;
  bool ended_ = false;
};

// The steps take the equations by the chain rule, with no fronts.
void warn_of_jumps(Branch& branch) {
  if (!detail::needs_fronts(*branch.model) || branch.points.size() < 2) return;
  branch.warnings.emplace_back(
      "the branch is in doubt wherever its solutions pass a jump under dx(), which is left out; solve at "
      "each value of the parameter instead");
}

void check(Range range, const FollowOptions& options) {
  detail::check_tolerance(options.tolerance);
  if (!std::isfinite(range.to - range.from) || range.from == range.to) {
    throw InputError(fmt::format("the parameter's range is {} to {}; its ends must be finite, and differ",
                                 range.from, range.to));
  }
  if (std::isnan(options.longest_step) || options.longest_step < 100 * least_step ||
      options.longest_step > 1) {
    throw InputError(
        fmt::format("the longest step is {}; it must be {:g} to 1", options.longest_step, 100 * least_step));
  }
  if (options.max_steps < 1)
    throw InputError(fmt::format("max_steps is {}; it must be at least 1", options.max_steps));
}

}  // namespace

Branch follow(const std::function<Problem(double)>& problem, Range range, const FollowOptions& options) {
  const auto began = std::chrono::steady_clock::now();
  check(range, options);
  Options each = {.tolerance = options.tolerance,
                  .guess = options.guess,
                  .collocation_points = options.collocation_points,
                  .max_intervals = options.max_intervals};
  const Solution first = solve(problem(range.from), each);
  detail::ProblemFamily family(problem, range);
  Branch branch;
  branch.model = first.model;
  branch.warnings = first.warnings;
  if (first.ok()) {
    Follower(family, options, each, branch).run(first);
  } else {
    branch.failure = first.failure;
    branch.message = fmt::format("there is no first point, at {}: {}", range.from, first.message);
  }
  warn_of_jumps(branch);
  branch.statistics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  return branch;
}

Branch follow(const Problem& problem, const std::string& parameter, Range range,
              const FollowOptions& options) {
  return follow([&](double value) { return problem.with({{parameter, value}}); }, range, options);
}

}  // namespace dynacol::bvp
