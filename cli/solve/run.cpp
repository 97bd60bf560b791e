// Runs one solve, with the optional steps that flags add, and fills in its summary.

#include <algorithm>
#include <chrono>
#include <cmath>

#include <dynacol/bvp/detail/accuracy.hpp>
#include <dynacol/model/detail/description.hpp>
#include <dynacol/pde/detail/accuracy.hpp>

#include "solve.hpp"

namespace dynacol::command {
namespace {

/// Solves once, and returns the wall time.
double solve_once(Run& run, const Features& features) {
  run.pde.reset();
  run.bvp.reset();
  run.meshes.clear();
  const detail::Report report = report_of(run);
  const auto start = std::chrono::steady_clock::now();
  try {
    if (std::ranges::none_of(features, [&](const auto& feature) { return feature->solve(run); })) {
      if (run.file.time_dependent()) {
        run.pde = detail::solve(run.file.pde(), run.file.time(), run.pde_options, report);
      } else {
        run.bvp = detail::solve(run.file.bvp(), run.bvp_options,
                                run.pde_options.estimate ? report : detail::Report());
      }
    }
  } catch (const detail::engine::ItemError& error) {
    // Reading the file only samples the initial values, so the solver may be the first to meet a NaN.
    if (!run.file.time_dependent() || error.item.part != detail::engine::Item::Part::start) throw;
    detail::refuse_initial_value(run.file, error.item.index, error.what());
  }
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

void add_table_warnings(Run& run, detail::TableWatch& tables) {
  if (tables.follows_solution()) {
    for (const double t : output_times(run)) tables.see(instant_at(run, t, true));
  }
  for (auto& warning : tables.warnings(run.pde ? run.pde->time() : Range())) {
    run.outcome().warnings.push_back(std::move(warning));
  }
}

/// Over the output times after the start, where the data may jump or be only a guess.
std::optional<double> true_error(const Run& run) {
  const auto model = detail::model_of(run.file);
  if (!model->exact) return std::nullopt;
  std::optional<double> worst;
  for (const double t : output_times(run)) {
    if (run.pde && t == run.file.time().from) continue;
    std::vector<double> scales = run.pde ? run.pde->scales(t) : std::vector<double>();
    if (!run.pde) {
      for (const auto& unknown : model->unknowns) scales.push_back(unknown.scale);
      for (const auto& scalar : model->scalars) scales.push_back(scalar.scale);
    }
    worst =
        std::max(worst.value_or(0), detail::true_error(*model, instant_at(run, t, false).value, t, scales));
  }
  return worst;
}

/// The library's advice names its options, which the command's user knows as flags.
void name_flags(std::string& message) {
  for (const auto& [option, flag] :
       {std::pair("max_intervals", "--max-intervals"), std::pair("max_steps", "--max-steps")}) {
    const std::size_t at = message.find(option);
    if (at != std::string::npos) message.replace(at, std::string_view(option).size(), flag);
  }
}

void add_figures(Run& run) {
  const Statistics& statistics = run.outcome().statistics;
  Json& summary = run.summary;
  if (run.pde) {
    summary["t_reached"] = run.pde->time().to;
    summary["steps"] = statistics.steps;
    summary["rejected_steps"] = statistics.rejected_steps;
    summary["remeshes"] = statistics.remeshes;
    summary["mean_intervals"] = statistics.mean_intervals;
  }
  summary["intervals"] = statistics.intervals;
  summary["collocation_points"] = statistics.collocation_points;
  summary["iterations"] = statistics.iterations;
  summary["factorizations"] = statistics.factorizations;
  summary["evaluations"] = statistics.evaluations;
  summary["seconds"] = statistics.seconds;
  if (run.pde && run.pde_options.estimate) summary["error_estimate"] = run.pde->error_estimate;
  if (run.bvp) summary["error_estimate"] = run.bvp->error_estimate;
  if (const auto error = true_error(run)) summary["true_error"] = *error;
}

}  // namespace

void solve(Run& run, const Features& features, int repeat) {
  detail::TableWatch tables(run.file);
  const auto observer = run.pde_options.observer;
  if (tables.follows_solution()) {
    run.pde_options.observer = [&](const pde::Progress& progress) {
      tables.see({progress.t, progress.profile()});
      return !observer || observer(progress);
    };
  }
  double seconds = solve_once(run, features);
  for (int i = 1; i < repeat && run.outcome().status != Status::cancelled; ++i) {
    seconds = std::min(seconds, solve_once(run, features));
  }
  run.pde_options.observer = observer;
  run.outcome().statistics.seconds = seconds;
  for (const auto& warning : detail::reading_warnings(run.file)) run.outcome().warnings.push_back(warning);
  add_table_warnings(run, tables);

  run.summary["status"] = "";  // These two come first in the file, but features may yet change them.
  run.summary["message"] = "";
  add_figures(run);
  for (const auto& feature : features) feature->finish(run);
  Outcome& outcome = run.outcome();
  name_flags(outcome.message);
  run.summary["status"] = !outcome.ok() ? "failed" : outcome.status == Status::stopped ? "stopped" : "solved";
  run.summary["message"] = outcome.message;
  run.summary["warnings"] = outcome.warnings;
}

std::vector<double> output_times(const Run& run) {
  if (run.bvp) {
    // A solve that only missed the tolerance is still reported. The last iterate of a failed one is not.
    const bool answer = run.bvp->unknowns() > 0 && (run.bvp->ok() || run.bvp->error_estimate < 1);
    return answer ? std::vector{0.0} : std::vector<double>();
  }
  if (!run.pde) return {};
  const Range reached = run.pde->time();
  std::vector<double> times = run.t;
  std::erase_if(times, [&](double t) { return t < reached.from || t > reached.to; });
  if (run.default_times && (times.empty() || times.back() < reached.to)) times.push_back(reached.to);
  if (run.pde->at(reached.to).unknowns() == 0) times.clear();
  return times;
}

detail::Instant instant_at(const Run& run, double t, bool with_rate) {
  if (run.pde) return {t, run.pde->at(t), with_rate ? run.pde->rate(t) : Profile()};
  return {0, run.bvp.value()};
}

}  // namespace dynacol::command
