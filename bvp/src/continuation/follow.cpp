#include <dynacol/bvp/follow.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/bvp/detail/options.hpp>

#include "arclength.hpp"

namespace dynacol::bvp {
namespace {

using detail::Ending;
using detail::Station;

/// Steps aim to turn the tangent by this angle, at which a polygon looks like a curve...
constexpr double wanted_turn = 0.1;
/// ...and are refused past this one, or if they miss their prediction by this share of their length: they may
/// have passed two folds, or landed on another branch.
constexpr double largest_turn = 0.3;
constexpr double largest_miss = 0.2;
/// A step shorter than this means that the branch ends, or has a corner.
constexpr double least_step = 1e-7;
constexpr double first_step = 0.01;
/// A branch that heads for an end has reached it within this share of the range, or the tolerance if less.
constexpr double near_the_end = 1e-6;
/// A branch whose parameter has not moved, to that share, for so many points will not move again.
constexpr int upright_points = 50;

/// Follows one branch, and records it.
class Follower {
 public:
  Follower(detail::Members& members, const FollowOptions& options, const Options& each, Branch& branch)
      : members_(members), options_(options), branch_(branch), arclength_(members, each, branch.statistics) {}

  void run(const Solution& first) {
    auto here = arclength_.start(first.pieces());
    if (!here)
      return end(Status::failed,
                 "the branch has no single direction at its start, which may be a fold or a branch point; "
                 "start elsewhere");
    keep({members_.parameter(here->coordinate()), first, first.error_estimate});
    double step = std::min(first_step, options_.longest_step);
    while (!ended_) {
      arclength_.settle_at(*here);
      if (auto next = advance(*here, step)) {
        ++branch_.statistics.steps;
        here = std::move(next);
        check_ends(*here);
        continue;
      }
      ++branch_.statistics.rejected_steps;
      // Shorter steps would only creep up to a limit that is not the step's fault.
      const bool at_limit = arclength_.ending() == Ending::rounding || arclength_.ending() == Ending::crowded;
      step /= at_limit ? 16 : 2;
      if (step < least_step)
        end(Status::failed,
            fmt::format("the branch cannot be followed past {:.10g}: {}", last(), obstacle()));
    }
  }

 private:
  [[nodiscard]] double last() const { return branch_.points.back().parameter; }

  /// Where a coordinate lies in the range, from 0 to 1.
  [[nodiscard]] double share(double coordinate) const {
    const Range range = members_.coordinates();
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

  void end(Status status, std::string message) {
    if (ended_) return;
    ended_ = true;
    branch_.status = status;
    branch_.message = std::move(message);
  }

  void record(const Station& station, bool fold) {
    if (ended_) return;
    auto pieces = std::make_shared<detail::Piecewise>(station.solution);
    pieces->scalars.pop_back();
    if (const auto model = members_.at(station.coordinate())) detail::stretch_to(model->domain, *pieces);
    keep({members_.parameter(station.coordinate()), Profile(std::move(pieces)),
          station.error * std::max(options_.tolerance, detail::least_tolerance), fold});
  }

  void keep(BranchPoint point) {
    branch_.statistics.intervals = point.solution.pieces().intervals();
    branch_.points.push_back(std::move(point));
    if (options_.observer && !options_.observer(branch_.points.back())) end(Status::cancelled, "cancelled");
  }

  [[nodiscard]] bool stands_upright() const {
    const auto& points = branch_.points;
    const double reach = std::min(options_.tolerance, near_the_end) * std::abs(last());
    const auto stays = [&](const BranchPoint& point) { return std::abs(point.parameter - last()) <= reach; };
    return std::ssize(points) > upright_points &&
           std::all_of(points.end() - upright_points, points.end(), stays);
  }

  void check_ends(const Station& here) {
    const double place = share(here.coordinate());
    const bool onwards = share(here.coordinate() + here.drift()) > place;
    // A branch may only approach an end, as its solution grows without bound.
    if ((onwards ? 1 - place : place) <= std::min(options_.tolerance, near_the_end)) {
      end(Status::solved, onwards ? "the branch reached the end of the range"
                                  : "the branch came back to the start of the range");
    } else if (stands_upright()) {
      end(Status::stopped,
          fmt::format("stopped at {:.10g}, where the solution goes on changing and the parameter does not",
                      last()));
    } else if (branch_.statistics.steps >= options_.max_steps) {
      end(Status::stopped,
          fmt::format("stopped at {:.10g}, after the {} steps allowed", last(), options_.max_steps));
    }
  }

  /// The fold between two stations, `length` apart: the zero of the drift, by regula falsi (Illinois).
  [[nodiscard]] std::optional<std::pair<Station, double>> find_fold(const Station& here, const Station& next,
                                                                    double length) {
    constexpr int most_rounds = 12;
    // Below this share of the step, the tangent's own error decides.
    const double close = std::max(options_.tolerance / 10, 1e-9 * length);
    std::optional<std::pair<Station, double>> fold;
    Range bracket = {0, length};
    Range drifts = {here.drift(), next.drift()};
    for (int round = 0; round < most_rounds; ++round) {
      const double middle = std::lerp(bracket.from, bracket.to, drifts.from / (drifts.from - drifts.to));
      if (fold && std::abs(middle - fold->second) <= close) break;
      auto station = arclength_.step(here, middle);
      if (!station) return std::nullopt;
      if (station->drift() * drifts.to < 0) {
        bracket.from = bracket.to;
        drifts.from = drifts.to;
      } else {
        drifts.from /= 2;
      }
      bracket.to = middle;
      drifts.to = station->drift();
      fold = {std::move(*station), middle};
    }
    return fold;
  }

  /// Tries one step, records what it passes, and sets the length of the next.
  [[nodiscard]] std::optional<Station> advance(const Station& here, double& step) {
    const Range range = members_.coordinates();
    const auto outside = [&](double coordinate) { return share(coordinate) < 0 || share(coordinate) > 1; };
    const auto to_end = [&](double beyond, double length) {
      const double bound = share(beyond) < 0 ? range.from : range.to;
      step = length * (bound - here.coordinate()) / (beyond - here.coordinate());
      return step > 0 ? arclength_.step_to(here, step, bound) : std::nullopt;
    };
    const double predicted = here.coordinate() + step * here.drift();
    const bool ends = outside(predicted);
    auto next = ends ? to_end(predicted, step) : arclength_.step(here, step);
    if (next && outside(next->coordinate())) next = to_end(next->coordinate(), step);
    if (!next) return next;
    const double turn = arclength_.turn(here, *next);
    if (turn > largest_turn ||
        arclength_.miss(here, step, *next) > largest_miss * step + 10 * options_.tolerance)
      return std::nullopt;

    // On a branch that stands upright, the drift's sign is rounding.
    const double rounding = 1e-10 * std::abs(range.to - range.from);
    if (here.drift() * next->drift() < 0 && std::abs(here.drift() - next->drift()) > rounding) {
      const auto fold = find_fold(here, *next, step);
      // A fold beyond the range is not reached: a shorter step finds the end before it.
      if (!fold || outside(fold->first.coordinate())) return std::nullopt;
      record(fold->first, true);
    }
    record(*next, false);
    step = std::min(options_.longest_step, step * std::clamp(wanted_turn / turn, 0.5, 2.0));
    return next;
  }

  detail::Members& members_;
  const FollowOptions& options_;
  Branch& branch_;
  detail::Arclength arclength_;
  bool ended_ = false;
};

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
  detail::Members members(problem, range);
  Branch branch;
  branch.model = first.model;
  branch.warnings = first.warnings;
  if (first.ok()) {
    Follower(members, options, each, branch).run(first);
  } else {
    branch.message = fmt::format("there is no first point, at {}: {}", range.from, first.message);
  }
  branch.statistics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  return branch;
}

}  // namespace dynacol::bvp
