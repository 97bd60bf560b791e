// Turns the last assessment of a verified solve into its status, its message and its grids.

#include "verdict.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace dynacol::detail {

void check_goal(double tolerance, bool fixed_mesh) {
  if (!(tolerance > 0 && tolerance < 1)) {
    throw InputError(fmt::format("the tolerance is {}; it must lie between 0 and 1", tolerance));
  }
  if (fixed_mesh)
    throw InputError("a verified solve chooses its own meshes, so the options must not fix one");
}

void add_grids(const Report& report, const Instant& solution, const Instant& reference,
               estimators::Verification& found) {
  const auto x = sample_points(solution.value.pieces(), reference.value.pieces());
  Cells errors = read(report.columns, x, solution);
  Cells better = read(report.columns, x, reference);
  for (std::size_t c = 0; c < errors.size(); ++c)
    std::ranges::transform(errors[c], better[c], errors[c].begin(), std::minus());
  found.error.push_back({x, std::move(errors)});
  found.corrected.push_back({x, std::move(better)});
}

void conclude(Outcome& outcome, const Assessment& error, double goal, const std::string& obstacle,
              const Report& report, estimators::Verification& found) {
  const auto add = [&](const std::string& sentence) {
    if (!outcome.message.empty()) outcome.message += outcome.message.ends_with('.') ? " " : ". ";
    outcome.message += sentence;
  };
  for (const Column& column : report.columns) found.columns.push_back(column.name);
  found.scales.assign(found.times.size(), error.scales);
  if (outcome.status == Status::cancelled) {
    found.doubt = "the solve was cancelled before it was verified";
  } else if (!outcome.ok()) {
    found.doubt = outcome.message;
    if (!found.times.empty() && std::isfinite(error.size))
      add(fmt::format("Up to t = {:.6g} the estimated error is {:.1e}.", found.times.back(), error.size));
  } else if (error.size <= goal) {
    add(fmt::format("Verified, with an estimated error of {:.1e}.", error.size));
  } else {
    found.doubt =
        std::isfinite(error.size)
            ? fmt::format(
                  "not verified: the estimated error is {:.1e} {}, above the tolerance of {:g}, and {}",
                  error.size, error.place, goal, obstacle)
            : fmt::format("not verified: the error is not known, since {}", obstacle);
    outcome.status = Status::failed;
    outcome.failure = Failure::not_verified;
    outcome.message = found.doubt;
  }
  outcome.warnings.insert(outcome.warnings.end(), error.warnings.begin(), error.warnings.end());
}

}  // namespace dynacol::detail
