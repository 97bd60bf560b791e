// Turns the flags that every driver has into a range of time and the solver's options.

#include "settings.hpp"

#include <fmt/core.h>

#include <dynacol/lib/detail/files.hpp>

namespace dynacol::drivers {
namespace {

constexpr int thesis_steps = 100;  // Over the run, where no step is given.

}  // namespace

Settings::Settings(Flags& flags) {
  flags.add("--end T", end_, "The time at which to stop");
  flags.add("--tol T", tolerance_, "The error sought in each step");
  flags.add("--csv PATH", csv, "Write the solution at five times; - is standard output");
  flags.add("--plot DIR", plot, "Draw the mesh's movement, profiles, steps and an animation");
  flags.add("--format NAME", format, "Of the pictures", {"png", "svg", "pdf"});
  flags.add("--thesis", thesis_,
            "Corless's method: a fixed step, and a mesh that stands still within it. The next four imply it");
  flags.add("--step H", step_, "Its step (default a hundredth of the run)");
  flags.add("--order K", order_, "Its order (default 2)", {"1", "2", "3", "4"});
  flags.add("--start NAME", start_, "Its first levels (default ramp)", {"ramp", "exact"});
  flags.add("--history NAME", history_, "Its past levels (default direct)", {"direct", "cubic", "linear"});
}

Range Settings::time(Range usual) const {
  if (end_ && *end_ <= usual.from) {
    throw InputError(fmt::format("--end is {}; it must lie after the start, which is {}", *end_, usual.from));
  }
  return {usual.from, end_.value_or(usual.to)};
}

pde::Options Settings::options(Range time) const {
  if (step_ && *step_ <= 0) throw InputError(fmt::format("--step is {}; it must be positive", *step_));
  if (!plot.empty()) detail::make_folder(plot);
  if (!csv.empty()) detail::check_writable(csv);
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

}  // namespace dynacol::drivers
