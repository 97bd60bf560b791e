// Optimized extrapolation in space and time (Picard, thesis, 2007, chapter 3), with the residual measured by
// the code's own time steps on the fine grid.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/lib/types.hpp>

#include <dynacol/estimators/detail/optimized.hpp>

namespace dynacol::detail::optimized {
namespace {

using algebra::plus;
using estimators::RunHistory;

// Runs are interpolated in time by cubics.
constexpr int points_in_time = 4;
// The increment for the finite-difference Jacobian in the coefficients. The search directions are of the size
// of the error, so it is small against the solution, yet far above the noise of a code's own iterations.
constexpr double coefficient_step = 0.01;
// Gauss-Newton steps with that Jacobian frozen. They stop when one cuts the residual by less than a tenth.
constexpr int most_passes = 6;
constexpr double progress = 0.9;
// The size of the perturbations that measure stability, relative to the solution. They give only a lower
// bound on the growth, hence the margin.
constexpr double probe_size = 1e-4;
constexpr double stability_margin = 1.2;

Vector level_at(const RunHistory& run, double t, const Field& fine) {
  const int size = static_cast<int>(run.times.size());
  const int count = std::min(points_in_time, size);
  const int next = static_cast<int>(std::ranges::lower_bound(run.times, t) - run.times.begin());
  const int first = std::clamp(next - count / 2, 0, size - count);
  const auto weights = algebra::lagrange({run.times.begin() + first, run.times.begin() + first + count}, t);
  Field level{run.levels[0].x, run.levels[0].y, Vector(run.levels[0].values.size())};
  for (int l = 0; l < count; ++l)
    level.values = plus(std::move(level.values), weights[l], run.levels[first + l].values);
  return project(level, fine);
}

// The run is cut into windows, and G takes the fine steps across one. With V_w the combination at the start
// of window w, the relaxed combination at its end is W_w+1 = G(V_w), and the residual is r_w = W_w+1 -
// G(W_w). The error of the last W is at most the stability constant times the sum of the residuals' norms.
class Windows {
 public:
  Windows(const std::vector<RunHistory>& runs, const Field& fine, int steps, const estimators::TimeStep& step,
          int unknowns, const OptimizedOptions& options)
      : step_(step),
        time_{runs[0].times.front(), runs[0].times.back()},
        steps_(steps),
        count_(std::min(options.windows, steps)),
        unknowns_(unknowns),
        measure_(measure_on(fine, unknowns, options.norm)),
        first_(across(fine.values, 0)),
        second_(across(first_, 1)) {
    const auto basis = weight_basis(fine, unknowns, options.modes);
    for (int w = 0; w < count_; ++w) {
      std::vector<Vector> levels;
      for (const auto& run : runs) levels.push_back(level_at(run, time(first_step(w)), fine));
      directions_.push_back(directions(levels, basis));
      bases_.push_back(levels.back());
    }
  }

  // The relaxed combination at the end of each window, and its residual in each but the first, where it has
  // none.
  struct Trial {
    Vector coefficients;
    std::vector<Vector> ends = {};
    Vector residuals = {};
    double size = 0;
  };

  [[nodiscard]] Trial attempt(const Vector& coefficients) const {
    Trial trial{coefficients, {first_}};
    for (int w = 1; w < count_; ++w) {
      const auto carried = w == 1 ? second_ : across(trial.ends.back(), w);
      trial.ends.push_back(across(combination(bases_[w], directions_[w], coefficients), w));
      const auto residual = plus(trial.ends.back(), -1, carried);
      trial.size += measure_(residual);
      trial.residuals.insert(trial.residuals.end(), residual.begin(), residual.end());
    }
    return trial;
  }

  [[nodiscard]] Trial optimise() const {
    Trial best = attempt(Vector(directions_[0].size()));
    std::vector<Vector> columns;
    for (std::size_t j = 0; j < best.coefficients.size(); ++j) {
      auto moved = best.coefficients;
      moved[j] += coefficient_step;
      columns.push_back(plus(Vector(best.residuals.size()), 1 / coefficient_step,
                             plus(attempt(moved).residuals, -1, best.residuals)));
    }
    Measure all{measure_.norm, {}};
    for (int w = 1; w < count_; ++w) {
      for (const double weight : measure_.weights) all.weights.push_back(weight / (count_ - 1));
    }
    double damping = 1;
    for (int pass = 0; pass < most_passes && !columns.empty(); ++pass) {
      auto trial = attempt(plus(best.coefficients, damping, minimise(best.residuals, columns, all)));
      if (!(trial.size < best.size)) {
        if (pass > 0 && damping == 1) break;
        damping /= 2;
        continue;
      }
      const bool slow = trial.size > progress * best.size;
      best = std::move(trial);
      if (slow) break;
    }
    return best;
  }

  // The most that a disturbance grows from the end of the first window, or of the middle one, to any later
  // end. The probes are those that grow most in parabolic problems: a constant, a shift, and the residual
  // itself.
  [[nodiscard]] double stability(const Trial& trial) const {
    Vector growths{1};
    for (const int from : {1, (count_ + 1) / 2}) {
      const auto& start = trial.ends[from - 1];
      std::vector<Vector> path{start};
      for (int w = from; w < count_; ++w) path.push_back(across(path.back(), w));
      Vector shift(start.size());
      for (std::size_t i = unknowns_; i < start.size(); ++i) shift[i] = start[i] - start[i - unknowns_];
      const auto residual = trial.residuals.begin() + (from - 1) * std::ssize(start);
      for (const auto& probe :
           {Vector(start.size(), 1), shift, Vector(residual, residual + std::ssize(start))}) {
        const double factor = probe_size * algebra::largest(start) / algebra::largest(probe);
        if (!(factor > 0) || !std::isfinite(factor)) continue;
        auto disturbed = plus(start, factor, probe);
        for (int w = from; w < count_; ++w) {
          disturbed = across(std::move(disturbed), w);
          growths.push_back(measure_(plus(disturbed, -1, path[w - from + 1])) / (factor * measure_(probe)));
        }
      }
    }
    return stability_margin * algebra::largest(growths);
  }

  [[nodiscard]] const Measure& measure() const { return measure_; }

 private:
  [[nodiscard]] int first_step(int window) const {
    return static_cast<int>(std::int64_t{window} * steps_ / count_);
  }
  [[nodiscard]] double time(int step) const {
    return std::lerp(time_.from, time_.to, static_cast<double>(step) / steps_);
  }

  [[nodiscard]] Vector across(Vector values, int window) const {
    const std::size_t size = values.size();
    for (int n = first_step(window); n < first_step(window + 1); ++n) {
      values = step_(values, time(n), time(n + 1));
      if (values.size() != size)
        throw InputError(
            fmt::format("a step returned {} values for {}; it must return as many", values.size(), size));
    }
    return values;
  }

  const estimators::TimeStep& step_;
  Range time_;
  int steps_;
  int count_;
  int unknowns_;
  Measure measure_;
  Vector first_;  // The fine solution at the ends of the first two windows.
  Vector second_;
  std::vector<Vector> bases_;
  std::vector<std::vector<Vector>> directions_;
};

void check_run(const RunHistory& run, const RunHistory& first, const Field& fine, int unknowns,
               const std::string& what) {
  if (run.times.size() < 2 || run.times.size() != run.levels.size()) {
    throw InputError(
        fmt::format("{} has {} times and {} levels; it needs 2 or more, and a level for each time", what,
                    run.times.size(), run.levels.size()));
  }
  const double slack = 1e-9 * (first.times.back() - first.times.front());
  if (!std::isfinite(algebra::largest(run.times)) ||
      std::ranges::adjacent_find(run.times, std::greater_equal()) != run.times.end() ||
      std::abs(run.times.front() - first.times.front()) > slack ||
      std::abs(run.times.back() - first.times.back()) > slack) {
    throw InputError(
        fmt::format("{} has times from {} to {}; they must strictly ascend, over the same range in every run",
                    what, run.times.front(), run.times.back()));
  }
  for (const auto& level : run.levels) {
    if (optimized::check(level, fine, what) == unknowns && level.x == run.levels[0].x &&
        level.y == run.levels[0].y)
      continue;
    throw InputError(
        fmt::format("{} must keep one grid, and have the initial values' {} unknowns", what, unknowns));
  }
}

}  // namespace
}  // namespace dynacol::detail::optimized

namespace dynacol::estimators {

Optimized<Field> optimized_extrapolation(const std::vector<RunHistory>& runs, const Field& fine, int steps,
                                         const TimeStep& step, const OptimizedOptions& options) {
  namespace parts = detail::optimized;
  parts::check(options);
  if (runs.size() < 2 || runs.size() > 4 || !step) {
    throw InputError(fmt::format("{} runs were given; extrapolation needs 2 to 4, and a step", runs.size()));
  }
  if (steps < 2) throw InputError(fmt::format("the fine grid has {} steps; it needs at least 2", steps));
  const int unknowns = parts::check(fine, fine, "the fine grid");
  for (std::size_t i = 0; i < runs.size(); ++i)
    parts::check_run(runs[i], runs[0], fine, unknowns, fmt::format("run {}", i + 1));

  const parts::Windows windows(runs, fine, steps, step, unknowns, options);
  const auto best = windows.optimise();
  Optimized<std::vector<double>> result;
  result.corrected = best.ends.back();
  result.residual = best.size;
  result.stability = options.stability ? *options.stability : windows.stability(best);
  parts::conclude(result, parts::project(runs.back().levels.back(), fine), windows.measure());
  return parts::converted(result, [&](const std::vector<double>& values) {
    return Field{fine.x, fine.y, values};
  });
}

}  // namespace dynacol::estimators
