// The flags of `dynacol solve`, and how they become the options of a run.

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/format.h>

#include <dynacol/pde/detail/methods.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "solve.hpp"

namespace dynacol::command {
namespace {

constexpr int default_time_count = 11;
// A table of this many rows takes gigabytes; more is a slip in a count.
constexpr double max_rows = 1e8;
constexpr std::size_t max_columns = 2000;
// A mesh of this size takes gigabytes too.
constexpr double most_intervals = 1e7;
constexpr int most_collocation_points = 10;

void require(bool holds, const char* flag, double value, const std::string& rule) {
  if (!holds) throw InputError(fmt::format("{} is {}; it must be {}", flag, value, rule));
}

std::vector<double> points(const Run& run, const std::string& text, const char* flag, Range range) {
  auto list =
      parse_list(text, flag, [&](const std::string& item) { return detail::constant(run.file, item, flag); });
  // An end that is typed as a decimal may miss the file's, such as 0.1*3, by rounding.
  const double slack =
      8 * std::numeric_limits<double>::epsilon() * std::max(std::abs(range.from), std::abs(range.to));
  for (double& point : list) {
    if (point < range.from - slack || point > range.to + slack) {
      throw InputError(fmt::format("{} has {}, which is outside the file's range [{}, {}]", flag, point,
                                   range.from, range.to));
    }
    point = std::clamp(point, range.from, range.to);
  }
  return list;
}

void choose_times(const Request& request, Run& run) {
  if (!run.file.time_dependent()) {
    if (request.t.empty()) return;
    throw InputError(
        fmt::format("--t is given, but {} has no 'time'; it is a boundary value problem", request.path));
  }
  const Range time = run.file.time();
  run.default_times = request.t.empty();
  run.t = points(
      run, run.default_times ? fmt::format("{}:{}:{}", time.from, time.to, default_time_count) : request.t,
      "--t", time);
  auto& times = run.pde_options.times = run.t;
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
}

void choose_method(const Request& request, Run& run) {
  require(request.tolerance > 0 && request.tolerance < 1, "--tol", request.tolerance,
          "above 0 and below 1, such as 1e-6");
  require(request.max_steps > 0, "--max-steps", static_cast<double>(request.max_steps), "at least 1");
  require(request.collocation_points >= 0 && request.collocation_points <= most_collocation_points,
          "--collocation-points", request.collocation_points,
          fmt::format("from 1 to {}", most_collocation_points));
  pde::Options& pde = run.pde_options;
  bvp::Options& bvp = run.bvp_options;
  pde.tolerance = bvp.tolerance = request.tolerance;
  pde.collocation_points = bvp.collocation_points = request.collocation_points;
  const auto methods = detail::method_names();
  pde.method = static_cast<pde::Method>(std::ranges::find(methods, request.method) - methods.begin());
  pde.move_mesh = !request.still_mesh;
  pde.estimate = !request.no_estimate;
  pde.max_steps = request.max_steps;
  if (const auto limit = request.max_intervals) {
    require(*limit >= 1 && *limit <= most_intervals, "--max-intervals", *limit,
            fmt::format("from 1 to {:.0f}", most_intervals));
    pde.max_intervals = bvp.max_intervals = static_cast<int>(*limit);
  }
}

}  // namespace

Flags Request::flags() {
  return {
      {"FILE", &path, "The problem file"},
      {"--tol T", &tolerance, "The error sought is T*(scale + abs(u)); default 1e-6"},
      {"--set NAME=VALUE", &settings, "Overrides a parameter; may be repeated"},
      {"--x LIST", &x, "Where to report: a,b,c or from:to:count"},
      {"--t LIST", &t, "When to report; default: 11 evenly spaced times"},
      {"--columns NAMES", &columns, "Unknowns, derivatives, scalars, definitions or expressions"},
      {"--method NAME", &method,
       fmt::format("The formula in time: {}", fmt::join(detail::method_names(), ", ")),
       detail::method_names()},
      {"--still-mesh", &still_mesh, "Mesh points do not travel within a time step"},
      {"--no-estimate", &no_estimate,
       "Leaves out the estimate of the columns' true error, and so never tightens"},
      {"--collocation-points K", &collocation_points, "Gauss points in each interval; default: chosen"},
      {"--max-intervals N", &max_intervals, "Give up if the mesh needs more"},
      {"--max-steps N", &max_steps, "Give up if the run needs more"},
  };
}

detail::Report report_of(const Run& run) {
  detail::Report report{detail::columns_of(run.columns.model, run.columns.names, run.columns.function),
                        run.x};
  std::ranges::sort(report.x);
  return report;
}

Run prepare(const Request& request) {
  return prepare(request, detail::read_problem(request.path, request.settings));
}

Run prepare(const Request& request, const problems::File& file) {
  Run run{file};
  run.inputs = detail::input_paths(run.file);
  choose_method(request, run);
  choose_times(request, run);
  if (!request.x.empty()) run.x = points(run, request.x, "--x", detail::model_of(run.file)->domain);
  const double rows = static_cast<double>(run.x.size()) * static_cast<double>(run.t.size());
  if (rows > max_rows)
    throw InputError(fmt::format("--x and --t ask for {:.0f} rows, and the limit is {:.0f}", rows, max_rows));
  const auto names =
      request.columns.empty() ? detail::default_columns(run.file) : split_items(request.columns, ',');
  if (names.size() > max_columns) {
    throw InputError(fmt::format("--columns has {} names, and the limit is {}", names.size(), max_columns));
  }
  run.columns = detail::compile(run.file, names, "--columns");
  return run;
}

}  // namespace dynacol::command
