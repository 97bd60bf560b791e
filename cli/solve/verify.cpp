// dynacol solve --verify: the verified solve, with a picture and a table of its estimated error.

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <fmt/core.h>

#include <dynacol/estimators/detail/verify.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/plots/detail/figure.hpp>

#include "solve.hpp"

namespace dynacol::command {
namespace {

using estimators::Verification;
using plots::detail::Panel;
using plots::detail::Style;

// More rows, or more curves in a panel, could not be read.
constexpr std::size_t most_columns = 4;
constexpr std::size_t most_times = 4;
// The error's axis reaches down to this fraction of the estimate.
constexpr double shown_depth = 1e-4;
// The error changes sign several times in each interval, so its envelope is drawn, over so many samples.
constexpr std::size_t envelope_samples = 8;

/// The error's envelope in the measure of the tolerance, cut off below at `floor`.
plots::detail::Series envelope(const Verification& found, std::size_t time, std::size_t column,
                               double floor) {
  const auto& x = found.error[time].x;
  const auto& error = found.error[time].values[column];
  const auto& value = found.corrected[time].values[column];
  plots::detail::Series series{.x = {x.front()}, .y = {floor}, .style = Style::stairs};
  for (std::size_t first = 0; first < x.size(); first += envelope_samples) {
    const std::size_t end = std::min(first + envelope_samples, x.size());
    double worst = floor;
    for (std::size_t p = first; p < end; ++p) {
      worst = std::fmax(worst, std::abs(error[p]) / (found.scales[time][column] + std::abs(value[p])));
    }
    series.x.push_back(x[end - 1]);
    series.y.push_back(worst);
  }
  series.y[0] = series.y[1];
  return series;
}

/// The part of the domain where the solution varies or has an error, with a margin.
Range active_part(const Verification& found, double estimate) {
  // Less than these fractions, of the scale and of the estimate, would not catch the eye.
  constexpr double visible_change = 1e-3;
  constexpr double visible_error = 0.03;
  const Range domain = {found.error.back().x.front(), found.error.back().x.back()};
  Range part = {domain.to, domain.from};
  for (std::size_t n = 0; n < found.times.size(); ++n) {
    const auto& [x, errors] = found.error[n];
    for (std::size_t c = 0; c < errors.size(); ++c) {
      const auto& value = found.corrected[n].values[c];
      const double scale = found.scales[n][c];
      for (std::size_t p = 0; p < x.size(); ++p) {
        const bool errs = std::abs(errors[c][p]) > visible_error * estimate * scale;
        if (errs || std::abs(value[p] - value.front()) > visible_change * scale)
          part.from = std::min(part.from, x[p]);
        if (errs || std::abs(value[p] - value.back()) > visible_change * scale)
          part.to = std::max(part.to, x[p]);
      }
    }
  }
  if (part.from >= part.to) return domain;
  const double margin = (part.to - part.from) / 5;
  return {std::max(domain.from, part.from - margin), std::min(domain.to, part.to + margin)};
}

/// A row for each column: the solution, and beside it the estimated error.
plots::detail::Figure figure(const Verification& found, bool timed, double tolerance, double estimate) {
  plots::detail::Figure figure{
      .title = fmt::format("The estimated true error, which is {:.1e} at its largest", estimate),
      .columns = 2};
  const double floor = shown_depth * (estimate > 0 ? std::min(estimate, tolerance) : tolerance);
  const std::size_t curves = std::min(found.times.size(), most_times);
  const Range part = active_part(found, estimate);
  const plots::detail::Axis x{.label = "x", .range = part};
  for (std::size_t c = 0; c < std::min(found.columns.size(), most_columns); ++c) {
    Panel solution{.x = x, .y = {found.columns[c]}};
    Panel error{.x = x, .y = {fmt::format("error / (scale + |{}|)", found.columns[c]), true}};
    error.y.range = {floor, 3 * std::max(tolerance, std::min(estimate, 1.0))};
    for (std::size_t i = 1; i <= curves; ++i) {
      const std::size_t n = i * found.times.size() / curves - 1;
      auto values = found.corrected[n].values[c];
      std::ranges::transform(values, found.error[n].values[c], values.begin(), std::plus());
      solution.series.push_back(
          {timed ? fmt::format("t = {:.6g}", found.times[n]) : "", found.error[n].x, values});
      error.series.push_back(envelope(found, n, c, floor));
    }
    error.series.push_back(
        {"tolerance", {part.from, part.to}, {tolerance, tolerance}, Style::dashed, plots::detail::black});
    figure.panels.push_back(std::move(solution));
    figure.panels.push_back(std::move(error));
  }
  return figure;
}

void write_table(const Verification& found, bool timed, const std::string& path) {
  detail::OutputFile file(path);
  std::string text = timed ? "t,x" : "x";
  for (const auto& name : found.columns) text += "," + csv_cell(name + "_error");
  file.write(text + "\n");
  for (std::size_t n = 0; n < found.times.size(); ++n) {
    const auto& [x, errors] = found.error[n];
    for (std::size_t p = 0; p < x.size(); ++p) {
      text = timed ? fmt::format("{},{}", found.times[n], x[p]) : fmt::format("{}", x[p]);
      for (const auto& error : errors) text += fmt::format(",{:.3g}", error[p]);
      file.write(text + "\n");
    }
  }
  file.commit();
}

class Verify : public Feature {
 public:
  explicit Verify(bool asked) : asked_(asked) {}

  Flags flags() override {
    return {{"--verify", &asked_,
             "Estimates the true error of every column, and tightens until it is within --tol"},
            {"--error-csv PATH", &table_, "With --verify: writes the estimated error against x"}};
  }

  void prepare(Run& run) override {
    run.verify = asked_;
    if (asked_ && !run.pde_options.estimate)
      throw InputError("--verify needs the estimate, so it cannot go with --no-estimate");
    if (table_.empty()) return;
    if (!asked_) throw InputError("--error-csv needs --verify");
    run.outputs.push_back(table_);
  }

  bool solve(Run& run) override {
    if (!asked_) return false;
    const detail::Report columns = report_of(run);
    if (run.file.time_dependent()) {
      auto verified = detail::verify(run.file.pde(), run.file.time(), run.pde_options, columns);
      estimate_ = verified.error_estimate;
      found_ = std::move(verified.verification);
      run.pde = std::move(verified);
    } else {
      auto verified = detail::verify(run.file.bvp(), run.bvp_options, columns);
      estimate_ = verified.error_estimate;
      found_ = std::move(verified.verification);
      run.bvp = std::move(verified);
    }
    return true;
  }

  void finish(Run& run) override {
    if (!asked_) return;
    const bool timed = run.pde.has_value();
    run.summary["error_estimate"] = estimate_;
    run.summary["tolerances"] = found_.tolerances;
    if (run.outcome().ok()) {
      run.report += fmt::format("verified: estimated true error {:.1e}, from {} solves\n", estimate_,
                                found_.tolerances.size());
    }
    if (timed) detail::chart(*run.pde, report_of(run), found_);
    if (!table_.empty()) write_table(found_, timed, table_);
    if (found_.times.empty()) return;
    const double tolerance = timed ? run.pde_options.tolerance : run.bvp_options.tolerance;
    run.figures["verified.png"] = [=, found = std::move(found_), estimate = estimate_] {
      return figure(found, timed, tolerance, estimate);
    };
  }

 private:
  bool asked_;
  std::string table_;
  double estimate_ = HUGE_VAL;
  Verification found_;
};

}  // namespace

std::unique_ptr<Feature> make_verify(bool asked) { return std::make_unique<Verify>(asked); }

}  // namespace dynacol::command
