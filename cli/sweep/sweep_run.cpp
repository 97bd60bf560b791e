// Solves one combination of a sweep, and turns the outcome into rows and a summary.

#include "sweep_run.hpp"

#include <algorithm>
#include <exception>
#include <filesystem>
#include <utility>

#include <dynacol/lib/detail/document.hpp>

#include "progress.hpp"

namespace dynacol::command {

std::unique_ptr<Feature> make_verify(bool asked);

namespace {

/// If this many runs, spread over the sweep, all have bad input, the whole sweep is refused.
constexpr std::size_t most_trials = 200;

/// Adds a last cell to each line.
std::string with_cell(std::string_view lines, const std::string& cell) {
  std::string text;
  for (std::size_t end = 0; (end = lines.find('\n')) != std::string_view::npos; lines.remove_prefix(end + 1))
    text.append(lines.substr(0, end)).append(",").append(cell).append("\n");
  return text;
}

}  // namespace

std::string RunResult::encode() const {
  detail::Document head;
  head.set("ok", ok).set("message", message).set("warnings", warnings).set("summary", summary);
  return head.json() + rows;
}

RunResult RunResult::decode(const std::string& text, const std::string& source) {
  const std::size_t end = text.find('\n') + 1;
  const auto head = detail::Field::from_json(std::string_view(text).substr(0, end), source, nullptr);
  return {head["ok"].boolean(), head["message"].text(), head["warnings"].texts(), head["summary"].text(),
          text.substr(end)};
}

SweepRuns::SweepRuns(Request request, const std::vector<std::string>& varied, bool verify, std::string plot)
    : request_(std::move(request)),
      verify_(verify),
      plot_(std::move(plot)),
      file_(detail::read_problem(request_.path, request_.settings)),
      combinations_(file_, varied, request_.settings),
      sample_(first_valid()) {}

Run SweepRuns::prepared(std::size_t index) const {
  return prepare(request_, file_.with(combinations_.values(index)));
}

Run SweepRuns::first_valid() const {
  const std::size_t stride = 1 + combinations_.size() / most_trials;
  std::exception_ptr first_fault;
  for (std::size_t index = 0; index < combinations_.size(); index += stride) {
    try {
      return prepared(index);
    } catch (const InputError&) {
      if (!first_fault) first_fault = std::current_exception();
    }
  }
  std::rethrow_exception(first_fault);
}

std::string SweepRuns::header() const {
  std::string text;
  for (const std::string& name : combinations_.names()) text += csv_cell(name) + ",";
  text += csv_header(sample_);
  text.back() = ',';
  std::string status = "status";
  while (("," + text).find("," + status + ",") != std::string::npos) status += '_';
  return text + status + "\n";
}

Json SweepRuns::solve_into(std::size_t index, RunResult& result) const {
  Run run = prepared(index);
  run.pde_options.observer = [](const pde::Progress& /*progress*/) { return !interrupted(); };
  run.bvp_options.observer = [](const bvp::Progress& /*progress*/) { return !interrupted(); };
  if (!plot_.empty()) keep_for_pictures(run);
  Features features;
  features.push_back(make_verify(verify_));
  solve(run, features);
  if (!run.outcome().ok() && interrupted()) return {};
  result = {run.outcome().ok(), run.outcome().message, run.outcome().warnings};
  const std::string status = std::get<std::string>(run.summary["status"].value());
  csv_rows(
      run, [&](std::string_view lines) { result.rows += with_cell(lines, status); },
      combinations_.cells(index));
  if (!plot_.empty() && !output_times(run).empty()) {
    const plots::Result pictures = draw(run, std::filesystem::path(plot_) / combinations_.label(index));
    if (!pictures.ok()) result.warnings.push_back(pictures.message);
  }
  return std::move(run.summary);
}

std::optional<RunResult> SweepRuns::operator()(std::size_t index) const {
  if (interrupted()) return std::nullopt;
  RunResult result;
  Json summary;
  try {
    summary = solve_into(index, result);
  } catch (const std::exception& error) {
    // Values that make the problem invalid, or too large for the memory, fail this run alone.
    result = {false, error.what()};
    summary["status"] = "failed";
    summary["message"] = result.message;
    summary["warnings"] = result.warnings;
  }
  if (!result.ok && interrupted()) return std::nullopt;
  if (result.rows.empty()) {
    result.rows = combinations_.cells(index);
    const std::size_t cells = sample_.columns.names.size() + (file_.time_dependent() ? 2 : 1);
    for (std::size_t i = 0; i < cells; ++i) result.rows += "nan,";
    result.rows += std::get<std::string>(summary["status"].value()) + "\n";
  }
  for (const auto& [name, value] : combinations_.values(index)) summary["parameters"][name] = value;
  result.summary = summary.text();
  return result;
}

}  // namespace dynacol::command
