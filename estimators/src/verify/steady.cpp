// The verified solve of a boundary value problem: each solve is checked against a tighter one, with more
// Gauss points on a finer mesh.

#include <algorithm>
#include <chrono>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/bvp/detail/tightening.hpp>
#include <dynacol/lib/detail/piecewise.hpp>

#include "verdict.hpp"

namespace dynacol::detail {
namespace {

/// The reference has this many more Gauss points, so that it is better even on the same mesh.
constexpr int extra_points = 2;
constexpr int most_points = 10;
/// It is taken to keep this share of the error, or more where successive differences show that.
constexpr Range kept_share = {0.2, 0.8};

/// The same function on a mesh with each interval halved, unless that would be too many. At a singularity
/// more Gauss points alone gain little, and the solver would keep a mesh that passes its own error test.
Profile halved(const Profile& profile, int max_intervals) {
  const Piecewise& old = profile.pieces();
  if (old.intervals() > max_intervals / 4) return profile;
  auto finer = std::make_shared<Piecewise>(old);
  finer->mesh = resolving_points(profile, 2);
  finer->mesh.erase(std::unique(finer->mesh.begin(), finer->mesh.end()), finer->mesh.end());
  interpolate([&](int u, double x, int dx, Side side) { return old.value(u, x, dx, side); }, *finer);
  return Profile(std::move(finer));
}

std::vector<double> sizes_of(const Model& model, const Profile& profile) {
  std::vector<double> sizes;
  for (int i = 0; i < model.size(); ++i) {
    sizes.push_back(std::max(model.unknowns[i].scale, profile.pieces().magnitude(i)));
  }
  for (int i = 0; i < std::ssize(model.scalars); ++i) {
    sizes.push_back(std::max(model.scalars[i].scale, std::abs(profile.scalars()[i])));
  }
  return sizes;
}

}  // namespace

estimators::VerifiedBvp verify(const bvp::Problem& problem, const bvp::Options& options,
                               const Report& report) {
  const double goal = options.tolerance;
  check_goal(goal, !options.mesh.empty());
  const auto model = problem.model();
  const auto begun = std::chrono::steady_clock::now();
  estimators::Verification found;
  std::int64_t evaluations = 0;
  Tightening tightening(goal, aimed_share * goal);
  const auto run = [&](const bvp::Solution* looser) {
    bvp::Options tighter = options;
    tighter.tolerance = found.tolerances.emplace_back(tightening.share() * goal);
    if (looser != nullptr && looser->ok()) {
      // This also keeps to the same one of several solutions.
      tighter.guess = halved(*looser, options.max_intervals);
      tighter.collocation_points =
          std::min(looser->statistics.collocation_points + extra_points, most_points);
    }
    bvp::Solution solution = bvp::solve(bvp::Problem(tightened(model, tightening.share())), tighter);
    evaluations += solution.statistics.evaluations;
    return solution;
  };
  bvp::Solution best = run(nullptr);
  Assessment error;
  error.size = HUGE_VAL;
  std::string obstacle;
  for (double apart = HUGE_VAL; best.status != Status::cancelled;) {
    if (!tightening.tighten(std::isfinite(apart) ? apart : goal)) {
      obstacle = tightening.obstacle();
      break;
    }
    bvp::Solution reference = run(&best);
    if (reference.status == Status::cancelled)
      best.status = Status::cancelled, best.message = reference.message;
    if (!reference.ok()) {
      obstacle =
          fmt::format("the solve at tolerance {:.1e} failed: {}", found.tolerances.back(), reference.message);
      break;
    }
    if (best.ok()) {
      const Instant own{0, best};
      const Instant better{0, reference};
      ErrorMeter meter(*model, report, goal, 0);
      meter.begin(0, sizes_of(*model, reference));
      meter.add(better, {{&own}});
      error = meter.finish(true);
      const double before = std::exchange(apart, error.size);
      error.size /= 1 - std::clamp(apart / before, kept_share.from, kept_share.to);
      found.times = {0};
      found.error.clear(), found.corrected.clear();
      add_grids(report, own, better, found);
      if (error.size <= verified_share * goal) break;
    }
    best = std::move(reference);
  }
  conclude(best, error, goal, obstacle, report, found);
  if (best.ok() || std::isfinite(error.size)) best.error_estimate = error.size;
  best.statistics.evaluations = evaluations;
  best.statistics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - begun).count();
  return {std::move(best), std::move(found)};
}

}  // namespace dynacol::detail

namespace dynacol::estimators {

VerifiedBvp solve_verified(const bvp::Problem& problem, const bvp::Options& options, int derivatives) {
  return detail::verify(problem, options, {detail::plain_columns(*problem.model(), derivatives)});
}

}  // namespace dynacol::estimators
