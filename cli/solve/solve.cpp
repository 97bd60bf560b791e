// dynacol solve: prepares a run, solves it, and writes its outputs.

#include "solve.hpp"

#include <algorithm>
#include <cstdio>

#include <fmt/core.h>

#include <dynacol/lib/detail/files.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "progress.hpp"

namespace dynacol::command {

// Each feature is defined in the file of its name.
std::unique_ptr<Feature> make_verify(bool asked);
std::unique_ptr<Feature> make_quantity();
std::unique_ptr<Feature> make_cross_check();
std::unique_ptr<Feature> make_checkpoint();
std::unique_ptr<Feature> make_save();

namespace {

/// In the order of their calls.
Features features() {
  Features all;
  all.push_back(make_verify(false));
  all.push_back(make_quantity());
  all.push_back(make_cross_check());
  all.push_back(make_checkpoint());
  all.push_back(make_save());
  return all;
}

void observe(Run& run, ProgressLine& line) {
  const Range time = run.file.time_dependent() ? run.file.time() : Range();
  run.pde_options.observer = [&line, time](const pde::Progress& progress) {
    if (line.due()) {
      line.show(fmt::format("{:3.0f}%  t = {:.6g}, {} steps, step size {:.1e}; Ctrl-C keeps this much",
                            100 * (progress.t - time.from) / (time.to - time.from), progress.t,
                            progress.statistics.steps, progress.step));
    }
    return !interrupted();
  };
  run.bvp_options.observer = [&line](const bvp::Progress& progress) {
    if (line.due())
      line.show(
          fmt::format("{} intervals, error about {:.1e}", progress.mesh.size() - 1, progress.error_estimate));
    return !interrupted();
  };
}

/// Says why a run was cancelled, which the solver cannot know.
class Interruption final : public Feature {
 public:
  Flags flags() override { return {}; }
  void finish(Run& run) override {
    if (run.outcome().status != Status::cancelled || !interrupted()) return;
    run.outcome().message =
        run.pde
            ? fmt::format("interrupted at t = {:.10g}; the output holds what was reached", run.pde->time().to)
            : "interrupted before the tolerance was met";
  }
};

class Solve final : public Command {
 public:
  Solve() { features_.insert(features_.begin(), std::make_unique<Interruption>()); }

  Flags flags() override {
    Flags all = request_.flags();
    all.insert(all.end(),
               {{"--csv PATH", &csv_, "Writes the columns; - is standard output"},
                {"--summary PATH", &summary_, "Writes how the solve went, as JSON; - is standard output"},
                {"--plot DIR", &plot_, "Draws the solution and the mesh"},
                {"--repeat N", &repeat_, "For timing: solves N times, and reports the shortest"}});
    for (const auto& feature : features_) {
      for (Flag& flag : feature->flags()) all.push_back(std::move(flag));
    }
    return all;
  }

  int run() override {
    if (repeat_ < 1) throw InputError(fmt::format("--repeat is {}; it must be at least 1", repeat_));
    Run run = prepare(request_);
    ProgressLine line;
    observe(run, line);
    run.outputs = {csv_, summary_};
    if (!plot_.empty()) keep_for_pictures(run);
    for (const auto& feature : features_) feature->prepare(run);
    // The other outputs may lie in the pictures' folder.
    if (!plot_.empty()) detail::make_folder(plot_);
    check_outputs(run.outputs, run.inputs);

    catch_interrupts();
    solve(run, features_, repeat_);
    line.erase();
    for (const auto& warning : run.outcome().warnings) warn(warning);
    write(run);
    if (run.outcome().ok()) return exit_solved;
    std::fflush(stdout);
    fmt::print(stderr, "failed: {}\n", run.outcome().message);
    return exit_gave_up;
  }

 private:
  void write(const Run& run) const {
    if (!csv_.empty()) {
      detail::OutputFile file(csv_);
      file.write(csv_header(run));
      csv_rows(run, [&](std::string_view text) { file.write(text); });
      file.commit();
    }
    if (!summary_.empty()) detail::write_file(summary_, run.summary.text());
    const auto is_standard_output = [](const std::string& path) {
      return path == "-" || path == "/dev/stdout";
    };
    const bool quiet = std::ranges::any_of(run.outputs, is_standard_output);
    if (!quiet) fmt::print("{}", readable(run, csv_.empty()));
    if (plot_.empty()) return;
    std::fflush(stdout);
    const plots::Result pictures = draw(run, plot_);
    if (!pictures.ok()) warn(pictures.message);
    if (!quiet && !pictures.files.empty()) fmt::print("\npictures: {}\n", detail::join(pictures.files));
  }

  Request request_;
  std::string csv_;
  std::string summary_;
  std::string plot_;
  int repeat_ = 1;
  Features features_ = features();
};

}  // namespace

std::unique_ptr<Command> make_solve() { return std::make_unique<Solve>(); }

}  // namespace dynacol::command
