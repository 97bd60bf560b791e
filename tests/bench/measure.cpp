#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <stdexcept>

#include <fmt/format.h>

#include <dynacol/model/detail/evaluate.hpp>

#include "bench.hpp"

namespace dynacol::bench {
namespace {

std::vector<double> output_times(Range time) {
  constexpr int count = 10;
  std::vector<double> times(count);
  for (int i = 0; i < count; ++i) times[i] = std::lerp(time.from, time.to, (i + 1.0) / count);
  return times;
}

std::vector<std::vector<double>> sample(const Profile& profile, const std::vector<double>& x) {
  std::vector<std::vector<double>> values(profile.unknowns());
  for (int i = 0; i < profile.unknowns(); ++i) {
    for (const double place : x) values[i].push_back(profile.value(i, place));
  }
  return values;
}

}  // namespace

double Stopwatch::seconds() const {
  return std::min(std::chrono::duration<double>(std::chrono::steady_clock::now() - wall_).count(),
                  static_cast<double>(std::clock() - processor_) / CLOCKS_PER_SEC);
}

pde::Solution timed(const problems::Case& chosen, const Settings& settings, pde::Options options) {
  if (options.times.empty()) options.times = output_times(chosen.time);
  const auto solve = [&] {
    const Stopwatch watch;
    auto solution = pde::solve(chosen.problem, chosen.time, options);
    solution.statistics.seconds = std::min(solution.statistics.seconds, watch.seconds());
    return solution;
  };
  const Stopwatch total;
  auto best = solve();
  while (total.seconds() < settings.seconds) {
    auto next = solve();
    if (next.statistics.seconds < best.statistics.seconds) best = std::move(next);
  }
  return best;
}

Truth::Truth(const problems::Case& chosen) : model_(chosen.problem.model()) {
  if (model_->exact) return;
  reference_ = std::make_shared<const pde::Solution>(
      pde::solve(chosen.problem, chosen.time, {.tolerance = 1e-11, .times = output_times(chosen.time)}));
  if (!reference_->ok())
    throw std::runtime_error("no reference for " + chosen.name + ": " + reference_->message);
}

std::vector<std::vector<double>> Truth::at(const std::vector<double>& x, double t) const {
  return reference_ ? sample(reference_->at(t), x) : detail::evaluate(*model_->exact, x, t).outputs;
}

double Truth::error(const std::vector<std::vector<double>>& values, const std::vector<double>& x, double t,
                    const std::vector<double>& scales) const {
  const auto truth = at(x, t);
  double worst = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    double scale = i < scales.size() ? scales[i] : 0;
    for (const double value : truth[i]) scale = std::max(scale, std::abs(value));
    for (std::size_t p = 0; p < x.size(); ++p) {
      const double here = std::abs(values[i][p] - truth[i][p]) / (scale + std::abs(truth[i][p]));
      if (std::isnan(here)) return HUGE_VAL;
      worst = std::max(worst, here);
    }
  }
  return worst;
}

double Truth::error(const pde::Solution& solution, double t, const std::vector<double>& scales) const {
  if (!solution.ok()) return HUGE_VAL;
  const Profile profile = solution.at(t);
  const auto x = detail::resolving_points(profile);
  return error(sample(profile, x), x, t, scales);
}

double Truth::error(const pde::Solution& solution) const {
  double worst = solution.ok() ? 0 : HUGE_VAL;
  for (const double t : solution.times()) {
    if (t > solution.time().from) worst = std::max(worst, error(solution, t, solution.scales(t)));
  }
  return worst;
}

void print_heading(const std::string& title, const std::string& note,
                   const std::vector<std::string>& columns) {
  fmt::print("\n## {}\n\n{}\n\n", title, note);
  print_row(columns);
  print_row(std::vector<std::string>(columns.size(), "---"));
}

void print_row(const std::vector<std::string>& cells) {
  fmt::print("| {:<22} | {:>10} |\n", cells.front(), fmt::join(cells.begin() + 1, cells.end(), " | "));
  std::fflush(stdout);
}

std::string milliseconds(const pde::Solution& solution) {
  return solution.ok() ? fmt::format("{:.3f}", 1e3 * solution.statistics.seconds) : "failed";
}

}  // namespace dynacol::bench
