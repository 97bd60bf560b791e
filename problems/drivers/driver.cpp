#include "driver.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include <fmt/core.h>

#include <dynacol/lib/detail/files.hpp>
#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::drivers {
namespace {

constexpr int thesis_steps = 100;  // Over the run, where no step is given.
constexpr int table_times = 4;     // After the start.
constexpr int error_times = 20;

/// The i-th of `count` evenly spaced times after the start.
double time_at(const pde::Solution& solution, int i, int count) {
  return std::lerp(solution.time().from, solution.time().to, static_cast<double>(i) / count);
}

/// The unknowns and the derived quantities, at points that resolve them.
void write_table(const std::string& path, const pde::Solution& solution,
                 std::vector<plots::Quantity> derived) {
  std::erase_if(derived, [](const plots::Quantity& quantity) { return !quantity.value; });
  std::string text = "t,x";
  for (const Unknown& unknown : solution.model()->unknowns) text += "," + unknown.name;
  for (const auto& quantity : derived) text += "," + quantity.name;
  for (int i = 0; i <= (solution.time().to > solution.time().from ? table_times : 0); ++i) {
    const double t = time_at(solution, i, table_times);
    const Profile profile = solution.at(t);
    for (const double x : detail::resolving_points(profile)) {
      const auto u = profile(x);
      text += fmt::format("\n{},{}", t, x);
      for (const double value : u) text += fmt::format(",{}", value);
      for (const auto& quantity : derived) text += fmt::format(",{}", quantity.value(x, t, u));
    }
  }
  detail::write_file(path, text + "\n");
}

}  // namespace

Driver::Driver(Flags& flags) {
  flags.add("--end T", end_, "The time at which to stop");
  flags.add("--tol T", tolerance_, "The error sought in each step");
  flags.add("--csv PATH", csv_, "Write the solution at five times; - is standard output");
  flags.add("--plot DIR", plot_, "Draw the mesh's movement, profiles, steps and an animation");
  flags.add("--format NAME", format_, "Of the pictures", {"png", "svg", "pdf"});
  flags.add("--thesis", thesis_,
            "Corless's method: a fixed step, and a mesh that stands still within it. The next four imply it");
  flags.add("--step H", step_, "Its step (default a hundredth of the run)");
  flags.add("--order K", order_, "Its order (default 2)", {"1", "2", "3", "4"});
  flags.add("--start NAME", start_, "Its first levels (default ramp)", {"ramp", "exact"});
  flags.add("--history NAME", history_, "Its past levels (default direct)", {"direct", "cubic", "linear"});
}

Range Driver::time(const problems::Case& chosen) const {
  if (end_ && *end_ <= chosen.time.from) {
    throw InputError(
        fmt::format("--end is {}; it must lie after the start, which is {}", *end_, chosen.time.from));
  }
  return {chosen.time.from, end_.value_or(chosen.time.to)};
}

pde::Options Driver::options(Range time) const {
  if (step_ && *step_ <= 0) throw InputError(fmt::format("--step is {}; it must be positive", *step_));
  if (!plot_.empty()) detail::make_folder(plot_);
  if (!csv_.empty()) detail::check_writable(csv_);
  pde::Options options{.tolerance = tolerance_};
  if (!thesis_ && !step_ && order_.empty() && start_.empty() && history_.empty()) return options;
  options.method = pde::Method::bdf;
  options.move_mesh = false;
  options.step = step_.value_or((time.to - time.from) / thesis_steps);
  options.order = order_.empty() ? 0 : std::stoi(order_);
  if (start_ == "exact") options.start = pde::Start::exact;
  if (history_ == "cubic") options.history = pde::History::cubic;
  if (history_ == "linear") options.history = pde::History::linear;
  return options;
}

void Driver::print(const std::string& label, const std::string& value) const {
  fmt::print(csv_ == "-" ? stderr : stdout, "{:<13}{}\n", label, value);
}

void Driver::print_cost(const pde::Solution& solution) const {
  const Statistics& cost = solution.statistics;
  print("problem", solution.model()->title);
  print("reached", fmt::format("t = {:.6g}", solution.time().to));
  print("steps", fmt::format("{} (and {} rejected)", cost.steps, cost.rejected_steps));
  print("mesh", fmt::format("{:.0f} intervals on average, {} at the end, {} Gauss points in each",
                            cost.mean_intervals, cost.intervals, cost.collocation_points));
  print("time", fmt::format("{:.2f} ms", 1e3 * cost.seconds));
}

void Driver::print_true_error(const pde::Solution& solution) const {
  double error = 0;
  for (int i = 1; i <= error_times; ++i) {
    const double t = time_at(solution, i, error_times);
    error = std::max(error, detail::true_error(*solution.model(), solution.at(t), t, solution.scales(t)));
  }
  print("true error",
        fmt::format("{:.2e} (the largest over x and {} times, in the measure of --tol)", error, error_times));
}

int Driver::finish(const pde::Solution& solution, plots::Options pictures) const {
  if (!csv_.empty()) write_table(csv_, solution, pictures.quantities);
  std::vector<std::string> warnings = solution.warnings;
  if (!plot_.empty() && solution.statistics.steps > 0) {
    pictures.format = format_;
    const auto drawn = plots::all(solution, plot_, pictures);
    for (const std::string& file : drawn.files) print("picture", file);
    if (!drawn.ok()) warnings.push_back(drawn.message);
  }
  std::fflush(stdout);
  for (const std::string& warning : warnings) fmt::print(stderr, "warning: {}\n", warning);
  if (!solution.ok()) fmt::print(stderr, "failed: {}\n", solution.message);
  return solution.ok() ? 0 : 1;
}

}  // namespace dynacol::drivers
