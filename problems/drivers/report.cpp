// Prints a driver's report, and writes its CSV table.

#include "report.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <utility>

#include <fmt/core.h>

#include <dynacol/lib/detail/files.hpp>
#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/problems/detail/tube.hpp>

namespace dynacol::drivers {
namespace {

constexpr int table_times = 4;   // The CSV table has the start and this many later times.
constexpr int error_times = 20;  // The true error is sampled at this many times.

/// The i-th of `count` evenly spaced times after the start.
double time_at(const pde::Solution& solution, int i, int count) {
  return std::lerp(solution.time().from, solution.time().to, static_cast<double>(i) / count);
}

}  // namespace

Report::Report(pde::Solution solution, const Settings& settings)
    : solution_(std::move(solution)), csv_(settings.csv) {}

void Report::print(const std::string& label, const std::string& value) const {
  fmt::print(csv_ == "-" ? stderr : stdout, "{:<13}{}\n", label, value);
}

void Report::print_cost() const {
  const Statistics& cost = solution_.statistics;
  print("problem", solution_.model()->title);
  print("reached", fmt::format("t = {:.6g}", solution_.time().to));
  print("steps", fmt::format("{} (and {} rejected)", cost.steps, cost.rejected_steps));
  print("mesh", fmt::format("{:.0f} intervals on average, {} at the end, {} Gauss points in each",
                            cost.mean_intervals, cost.intervals, cost.collocation_points));
  print("time", fmt::format("{:.2f} ms", 1e3 * cost.seconds));
  if (std::isfinite(solution_.error_estimate))
    print("estimate",
          fmt::format("{:.2e} (of the error, in the measure of --tol)", solution_.error_estimate));
}

void Report::print_true_error() const {
  if (!solution_.model()->exact) return;
  double error = 0;
  for (int i = 1; i <= error_times; ++i) {
    const double t = time_at(solution_, i, error_times);
    error = std::max(error, detail::true_error(*solution_.model(), solution_.at(t), t, solution_.scales(t)));
  }
  print("true error",
        fmt::format("{:.2e} (the largest over x and {} times, in the measure of --tol)", error, error_times));
}

void Report::print_inviscid_comparison(const problems::Tube& tube) const {
  using problems::Riemann;
  const double t = solution_.time().to;
  const Profile profile = solution_.at(t);
  const problems::Gas distance = detail::riemann_distance(tube, profile, t);
  print(
      "L1 distance",
      fmt::format("{:.3e} in density, {:.3e} in velocity and {:.3e} in pressure, from the inviscid solution",
                  distance.density, distance.velocity, distance.pressure));
  const Riemann exact(tube.left, tube.right, tube.gamma);
  for (const auto& wave : exact.waves()) {
    if (wave.first * t < profile.mesh().front() || wave.last * t > profile.mesh().back()) {
      print("note", "a wave has reached an end of the tube, past which the inviscid solution does not hold");
    } else if (wave.kind == Riemann::Wave::Kind::rarefaction) {
      continue;
    } else if (const auto x = detail::wave_position(tube, profile, t, wave)) {
      print(wave.kind == Riemann::Wave::Kind::shock ? "shock" : "contact",
            fmt::format("x = {:.6f} (inviscid: {:.6f})", *x, wave.first * t));
    }
  }
}

void Report::print_pictures(const plots::Result& pictures) {
  for (const std::string& file : pictures.files) print("picture", file);
  if (!pictures.ok()) solution_.warnings.push_back(pictures.message);
}

void Report::write_csv(std::vector<plots::Quantity> derived) const {
  if (csv_.empty()) return;
  std::erase_if(derived, [](const plots::Quantity& quantity) { return !quantity.value; });
  std::string text = "t,x";
  for (const Unknown& unknown : solution_.model()->unknowns) text += "," + unknown.name;
  for (const auto& quantity : derived) text += "," + quantity.name;
  for (int i = 0; i <= (solution_.time().to > solution_.time().from ? table_times : 0); ++i) {
    const double t = time_at(solution_, i, table_times);
    const Profile profile = solution_.at(t);
    for (const double x : detail::resolving_points(profile)) {
      const auto u = profile(x);
      text += fmt::format("\n{},{}", t, x);
      for (const double value : u) text += fmt::format(",{}", value);
      for (const auto& quantity : derived) text += fmt::format(",{}", quantity.value(x, t, u));
    }
  }
  detail::write_file(csv_, text + "\n");
}

int Report::finish() const {
  std::fflush(stdout);
  for (const std::string& warning : solution_.warnings) fmt::print(stderr, "warning: {}\n", warning);
  if (!solution_.ok()) fmt::print(stderr, "failed: {}\n", solution_.message);
  return solution_.ok() ? 0 : 1;
}

}  // namespace dynacol::drivers
