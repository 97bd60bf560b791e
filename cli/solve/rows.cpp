// Writes a solution as text: rows of CSV, or tables and a summary for a terminal.

#include <algorithm>
#include <cmath>
#include <iterator>
#include <span>

#include <fmt/format.h>

#include <dynacol/lib/detail/periodic.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "solve.hpp"

namespace dynacol::command {
namespace {

// Points that are evaluated together: enough to hide the cost of a call, and few enough to bound the memory.
constexpr std::size_t chunk = 4096;
// Default points in each interval, and over the domain at least: straight lines between them look smooth.
constexpr int parts = 8;
constexpr int least_parts = 100;
// Default points are the same at every time unless that makes more rows than this.
constexpr std::size_t max_grid_rows = 2'000'000;

bool needs_rate(const Run& run) { return detail::reads_rates(*run.columns.function, *run.columns.model); }

/// Ascending points that resolve the solution at each of these times, without crowding where they agree.
std::vector<double> resolving_grid(const Run& run, std::span<const double> times) {
  struct Candidate {
    double x;
    double spacing;  // It is left out if the point before is nearer than half of this.
  };
  const auto model = detail::model_of(run.file);
  const auto [from, to] = model->domain;
  std::vector<Candidate> candidates;
  for (const double x : even_points({from, to}, least_parts + 1)) candidates.push_back({x, 0});
  for (const auto& place : model->breaks) candidates.push_back({place.x, 0});
  for (const double t : times) {
    const auto points = detail::resolving_points(instant_at(run, t, false).value, parts);
    for (std::size_t i = 1; i + 1 < points.size(); ++i) {
      const double spacing = std::min(points[i] - points[i - 1], points[i + 1] - points[i]);
      // A periodic mesh may have drifted past the ends.
      const double x = detail::wrapped(points[i], model->domain);
      if (spacing < (to - from) / least_parts) candidates.push_back({x, spacing});
    }
  }
  std::ranges::sort(candidates, {}, &Candidate::x);
  std::vector<double> grid;
  for (const auto& [x, spacing] : candidates) {
    if (grid.empty() || x - grid.back() > spacing / 2) grid.push_back(x);
  }
  return grid;
}

std::string cell(const std::string& text) {
  constexpr int width = 14;  // Holds -1.234567e-100.
  return fmt::format("  {:>{}}", text, width);
}

std::string cell(double value) { return cell(fmt::format("{:.7g}", value + 0.0)); }

std::string readable_table(const Run& run, double t) {
  constexpr int default_points = 11;
  const auto x = run.x.empty() ? even_points(detail::model_of(run.file)->domain, default_points) : run.x;
  const auto values = run.columns(x, instant_at(run, t, needs_rate(run)));
  std::string text = run.pde ? fmt::format("\nt = {:.10g}\n", t) : "\n";
  std::vector<std::size_t> shown;
  for (std::size_t j = 0; j < values.size(); ++j) {
    if (run.columns.vary_in_x[j]) {
      shown.push_back(j);
    } else {
      text += fmt::format("{} = {:.10g}\n", run.columns.names[j], values[j][0]);
    }
  }
  if (shown.empty()) return text;
  text += cell("x");
  for (const std::size_t j : shown) text += cell(run.columns.names[j]);
  for (std::size_t i = 0; i < x.size(); ++i) {
    text += "\n" + cell(x[i]);
    for (const std::size_t j : shown) text += cell(values[j][i]);
  }
  return text + "\n";
}

std::string readable_figures(const Run& run) {
  const Statistics& statistics = run.outcome().statistics;
  std::vector<std::string> figures;
  if (run.pde) figures.push_back(detail::counted(statistics.steps, "step"));
  figures.push_back(detail::counted(statistics.intervals, "interval"));
  figures.push_back(statistics.seconds < 0.9 ? fmt::format("{:.3g} ms", 1e3 * statistics.seconds)
                                             : fmt::format("{:.1f} s", statistics.seconds));
  // A verified run has a line of its own for this.
  if (const auto error = run.summary.number("error_estimate");
      error && (run.bvp || !run.verify || !run.outcome().ok()))
    figures.push_back(fmt::format("estimated error {:.1e}", *error));
  if (const auto error = run.summary.number("true_error"))
    figures.push_back(fmt::format("true error {:.1e}", *error));
  return detail::join(figures);
}

}  // namespace

std::string csv_header(const Run& run) {
  std::string header = run.file.time_dependent() ? "t,x" : "x";
  for (const auto& name : run.columns.names) header += "," + csv_cell(name);
  return header + "\n";
}

void csv_rows(const Run& run, const std::function<void(std::string_view)>& write, const std::string& prefix) {
  const auto times = output_times(run);
  std::vector<double> x = run.x.empty() ? resolving_grid(run, times) : run.x;
  const bool own_grids = run.x.empty() && x.size() * times.size() > max_grid_rows;
  fmt::memory_buffer text;
  for (const double& t : times) {
    if (own_grids) x = resolving_grid(run, {&t, 1});
    const detail::Instant instant = instant_at(run, t, needs_rate(run));
    const std::string start = run.pde ? fmt::format("{}{},", prefix, t) : prefix;
    for (std::size_t first = 0; first < x.size(); first += chunk) {
      const auto points = std::span(x).subspan(first, std::min(chunk, x.size() - first));
      const auto values = run.columns(points, instant);
      text.clear();
      for (std::size_t i = 0; i < points.size(); ++i) {
        fmt::format_to(fmt::appender(text), "{}{}", start, points[i]);
        // Neither a zero nor a NaN has a sign that means anything here.
        for (const auto& column : values) {
          fmt::format_to(fmt::appender(text), ",{}",
                         std::isnan(column[i]) ? std::abs(column[i]) : column[i] + 0.0);
        }
        text.push_back('\n');
      }
      write({text.data(), text.size()});
    }
  }
}

std::string readable(const Run& run, bool with_table) {
  const Outcome& outcome = run.outcome();
  const std::string title = detail::printable(detail::model_of(run.file)->title);
  std::string ending = !outcome.ok() ? "failed" : outcome.status == Status::stopped ? "stopped" : "solved";
  if (run.pde)
    ending +=
        fmt::format(" {} t = {:.10g}", outcome.status == Status::solved ? "to" : "at", run.pde->time().to);
  std::string text = fmt::format("{}{}{}: {}\n{}", title, title.empty() ? "" : "\n", ending,
                                 readable_figures(run), run.report);
  const bool never_started = run.pde && !outcome.ok() && outcome.statistics.steps == 0;
  auto times = with_table && !never_started ? output_times(run) : std::vector<double>();
  if (run.default_times && !times.empty()) times = {times.back()};
  for (const double t : times) text += readable_table(run, t);
  return text;
}

}  // namespace dynacol::command
