// dynacol solve --checkpoint and --resume.

#include <algorithm>
#include <chrono>
#include <utility>

#include <fmt/core.h>

#include <dynacol/lib/detail/files.hpp>
#include <dynacol/pde/detail/trajectory.hpp>
#include <dynacol/pde/storage.hpp>

#include "progress.hpp"
#include "solve.hpp"

namespace dynacol::command {
namespace {

using Clock = std::chrono::steady_clock;
using detail::State;

/// The time between saves, and so the most work that is lost if the process is killed.
constexpr std::chrono::seconds save_interval{2};
/// A large state is saved less often, so that solving takes at least this many times as long as saving.
constexpr int work_per_save = 10;

/// The last of these times that the run has passed without keeping it, if any.
std::optional<double> last_missed(const detail::Trajectory& kept, const std::vector<double>& times) {
  const pde::Solution so_far(std::make_shared<const detail::Trajectory>(kept));
  std::optional<double> missed;
  for (const double t : times) {
    try {
      if (t <= kept.time.to) (void)so_far.scales(t);
    } catch (const InputError&) {
      missed = t;
    }
  }
  return missed;
}

class Restarts final : public Feature {
 public:
  Flags flags() override {
    return {
        {"--checkpoint PATH", &checkpoint_, "Saves the state every few seconds, at the end, and on Ctrl-C"},
        {"--resume PATH", &resume_, "Goes on from a checkpoint, to the file's end time"}};
  }

  void prepare(Run& run) override {
    if (checkpoint_.empty() && resume_.empty()) return;
    if (!run.file.time_dependent()) {
      throw InputError(
          "--checkpoint and --resume are for time-dependent problems; for this one, use --save and --guess");
    }
    if (run.verify)
      throw InputError("--verify solves several times, and cannot go with --checkpoint or --resume");
    if (!resume_.empty()) resume(run);
    if (checkpoint_.empty()) return;
    if (checkpoint_ == "-") throw InputError("--checkpoint needs a file, not standard output");
    run.outputs.push_back(checkpoint_);
    run.pde_options.observer = [this, next = run.pde_options.observer](const pde::Progress& progress) {
      if (Clock::now() >= next_save_) save(progress.checkpoint());
      return !next || next(progress);
    };
  }

  bool solve(Run& run) override {
    if (!resume_.empty()) recover_outputs(run);
    return false;
  }

  void finish(Run& run) override {
    if (!run.pde) return;
    Outcome& outcome = run.outcome();
    outcome.warnings.insert(outcome.warnings.end(), notes_.begin(), notes_.end());
    if (checkpoint_.empty() || !run.pde->checkpoint().state) return;
    save(run.pde->checkpoint());
    if (!trouble_.empty()) {
      outcome.message = outcome.ok() ? trouble_ : outcome.message + "; " + trouble_;
      if (outcome.status != Status::failed) outcome.failure = Failure::other;
      outcome.status = Status::failed;
    } else if (outcome.status == Status::cancelled) {
      outcome.message += fmt::format("; go on with --resume {}", checkpoint_);
    }
  }

 private:
  void resume(Run& run) const {
    run.pde_options.resume = pde::load_checkpoint(resume_, run.file.pde());
    if (checkpoint_.empty() || !detail::same_file(checkpoint_, resume_)) run.inputs.push_back(resume_);
    const detail::Trajectory& kept = run.pde_options.resume.state->trajectory;
    const Range time = run.file.time();
    if (kept.time.from != time.from || kept.time.to > time.to) {
      throw InputError(
          fmt::format("cannot use '{}': its run went from t = {} to {}, and the file's time is [{}, {}]",
                      resume_, kept.time.from, kept.time.to, time.from, time.to));
    }
    if (!run.default_times || !last_missed(kept, run.t)) return;
    // A later end moves the default times. The part that is done stays at the times that it had.
    std::erase_if(run.t, [&](double t) { return t <= kept.time.to; });
    run.t.insert(run.t.begin(), kept.times.begin(), std::ranges::upper_bound(kept.times, kept.time.to));
    run.pde_options.times = run.t;
  }

  /// Solves again, from the start, for output times that the checkpoint's run was not asked for.
  void recover_outputs(Run& run) {
    const State& state = *run.pde_options.resume.state;
    const auto missed = last_missed(state.trajectory, run.pde_options.times);
    if (!missed) return;
    pde::Options options = run.pde_options;
    options.resume = {};
    options.observer = [](const pde::Progress& /*progress*/) { return !interrupted(); };
    std::erase_if(options.times, [&](double t) { return t > *missed; });
    const pde::Solution again = pde::solve(run.file.pde(), {run.file.time().from, *missed}, options);
    const std::string fact = fmt::format("'{}' does not hold the solution at t = {}", resume_, *missed);
    if (again.time().to < *missed)
      throw std::runtime_error(
          fmt::format("{}, and solving up to there again ended early: {}", fact, again.message));
    notes_.push_back(fact +
                     ", so the run up to there was done again; give both runs the same --t to avoid that");

    State mended = state;
    auto& spans = mended.trajectory.spans;
    std::erase_if(spans, [&](const detail::Span& span) { return span.end() < *missed; });
    spans.insert(spans.begin(), again.trajectory().spans.begin(), again.trajectory().spans.end());
    mended.trajectory.times = run.pde_options.times;
    run.pde_options.resume = {std::make_shared<const State>(std::move(mended))};
  }

  /// A full disk does not end the run: the last checkpoint stays, and a later one may succeed.
  void save(const pde::Checkpoint& checkpoint) {
    const auto start = Clock::now();
    try {
      pde::save(checkpoint, checkpoint_);
      trouble_.clear();
    } catch (const InputError& error) {
      if (std::exchange(trouble_, error.what()).empty()) warn(trouble_);
    }
    next_save_ =
        Clock::now() + std::max<Clock::duration>(save_interval, work_per_save * (Clock::now() - start));
  }

  std::string checkpoint_;
  std::string resume_;
  Clock::time_point next_save_;  // The first step is saved at once.
  std::string trouble_;          // Why the last save failed, if it did.
  std::vector<std::string> notes_;
};

}  // namespace

std::unique_ptr<Feature> make_checkpoint() { return std::make_unique<Restarts>(); }

}  // namespace dynacol::command
