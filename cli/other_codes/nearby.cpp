// dynacol nearby: the method of nearby problems, for a solution that another code computed.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <numeric>

#include <fmt/core.h>

#include <dynacol/estimators/nearby.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/problems/detail/file.hpp>
#include <dynacol/problems/detail/table.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "command.hpp"
#include "json.hpp"
#include "nearby_c.hpp"

namespace dynacol::command {
namespace {

using detail::Model;
using estimators::Grid;
using estimators::NearbyProblem;

/// A solution at ascending times. A steady one has the one time 0.
struct Levels {
  std::vector<double> times;
  std::vector<Grid> grids;
};

/// `t` if there is time, `x`, the unknowns and the scalars.
std::vector<std::string> column_names(const Model& model, bool timed) {
  std::vector<std::string> names{"x"};
  if (timed) names.insert(names.begin(), "t");
  for (int i = 0; i < model.size() - model.hidden; ++i) names.push_back(model.name(i));
  for (const Scalar& scalar : model.scalars) names.push_back(scalar.name);
  return names;
}

/// Where each name stands in the table: by the header if that has them all, else in order.
std::vector<std::size_t> find_columns(const detail::DataTable& table, const std::vector<std::string>& names) {
  std::vector<std::size_t> places;
  bool misplaced = false;
  for (const auto& name : names) {
    const auto place = static_cast<std::size_t>(std::ranges::find(table.header, name) - table.header.begin());
    misplaced = misplaced || (place < table.header.size() && place != places.size());
    places.push_back(place);
  }
  if (std::ranges::count(places, table.header.size()) == 0) return places;
  if (misplaced || table.columns.size() != names.size()) {
    throw InputError(fmt::format("{} has {}; it needs {}, by those names or in that order", table.name,
                                 table.header.empty()
                                     ? detail::counted(table.columns.size(), "column")
                                     : "the columns " + detail::excerpt(detail::join(table.header)),
                                 detail::join(names)));
  }
  std::iota(places.begin(), places.end(), 0);
  return places;
}

Levels read_levels(const std::string& path, const Model& model, bool timed) {
  const detail::DataTable table = detail::read_table(path);
  const auto places = find_columns(table, column_names(model, timed));
  const std::size_t first = timed ? 2 : 1;
  const auto where = [&](std::size_t row) {
    return std::pair(timed ? table.columns[places[0]][row] : 0.0, table.columns[places[first - 1]][row]);
  };
  std::vector<std::size_t> rows(table.lines.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::stable_sort(rows, {}, where);
  if (const auto twin = std::ranges::adjacent_find(rows, {}, where); twin != rows.end()) {
    throw InputError(fmt::format("{}:{}: x = {} is on line {} too; each node must have one row{}", path,
                                 table.lines[twin[1]], where(*twin).second, table.lines[*twin],
                                 timed ? " at each time" : ""));
  }
  Levels levels;
  for (const std::size_t row : rows) {
    const auto [t, x] = where(row);
    if (levels.times.empty() || t != levels.times.back()) {
      levels.times.push_back(t);
      levels.grids.push_back({{}, std::vector<std::vector<double>>(places.size() - first)});
    }
    Grid& grid = levels.grids.back();
    grid.x.push_back(x);
    for (std::size_t c = first; c < places.size(); ++c)
      grid.values[c - first].push_back(table.columns[places[c]][row]);
  }
  return levels;
}

/// A file whose name the user did not choose may replace only an earlier one of its kind.
std::string default_path(const std::string& path, std::string_view beginning, const char* flag) {
  std::ifstream file(path);
  std::string text(beginning.size(), ' ');
  if (file && !(file.read(text.data(), std::ssize(text)) && text == beginning)) {
    throw InputError(fmt::format("'{}' exists, and holds something else; name a file with {}", path, flag));
  }
  return path;
}

class Nearby : public Command {
 public:
  Flags flags() override {
    return {{"FILE", &path_, "The problem file"},
            {"--solution CSV",
             &solution_,
             "The other code's solution: t if there is time, x, the unknowns",
             {},
             true},
            {"--rerun CSV", &rerun_,
             "Its solution of the nearby problem, on the same nodes. This gives the error"},
            {"--set NAME=VALUE", &settings_, "Overrides a parameter"},
            {"--degree N", &fit_.degree, "Of the spline: 3, 5 (the default), 7 or 9"},
            {"--every N", &fit_.every, "Puts a knot at every N-th node and time (default 4)"},
            {"--csv PATH", &csv_, "The table of the fit and its source (default: SOLUTION-nearby.csv)"},
            {"--c PATH", &code_, "The same as C functions (default: SOLUTION-nearby.c)"},
            {"--summary PATH", &summary_, "Writes the nearness and the error as JSON; - is standard output"}};
  }

  int run() override {
    const problems::File file = detail::read_problem(path_, settings_);
    model_ = detail::model_of(file);
    timed_ = file.time_dependent();
    choose_outputs(file);
    const Levels solution = read_levels(solution_, *model_, timed_);
    const NearbyProblem nearby = fitted(file, solution);
    doubt_ = nearby.doubt();
    if (!rerun_.empty()) estimate(nearby, solution);

    const std::string code = code_.empty() ? "" : nearby_as_c(*model_, nearby.surface());
    if (!csv_.empty()) detail::write_file(csv_, table(nearby, solution));
    if (!code_.empty()) detail::write_file(code_, code);
    if (!summary_.empty()) detail::write_file(summary_, summary(nearby.nearness()).text());
    fmt::print(csv_ == "-" || code_ == "-" || summary_ == "-" ? stderr : stdout, "{}",
               report(nearby.nearness()));
    std::fflush(stdout);
    if (!doubt_.empty()) warn(doubt_);
    return exit_solved;
  }

 private:
  [[nodiscard]] std::string header() const {
    std::string text = detail::join(column_names(*model_, timed_), ",");
    for (int i = 0; i < model_->size(); ++i) text += fmt::format(",source_{}", i);
    return text;
  }

  void choose_outputs(const problems::File& file) {
    if (csv_.empty() && code_.empty()) {
      const std::string stem = std::filesystem::path(solution_).stem().string() + "-nearby";
      csv_ = default_path(stem + ".csv", header(), "--csv");
      code_ = default_path(stem + ".c", nearby_banner, "--c");
    }
    auto inputs = detail::input_paths(file);
    inputs.push_back(solution_);
    if (!rerun_.empty()) inputs.push_back(rerun_);
    check_outputs({csv_, code_, summary_}, inputs);
  }

  [[nodiscard]] NearbyProblem fitted(const problems::File& file, const Levels& solution) const {
    try {
      if (timed_) return {file.pde(), solution.times, solution.grids, fit_};
      return {file.bvp(), solution.grids[0], fit_};
    } catch (const InputError& error) {
      throw InputError(fmt::format("cannot fit {}: {}", solution_, error.what()));
    }
  }

  void estimate(const NearbyProblem& nearby, const Levels& solution) {
    const Levels rerun = read_levels(rerun_, *model_, timed_);
    if (rerun.times != solution.times ||
        !std::ranges::equal(rerun.grids, solution.grids, {}, &Grid::x, &Grid::x)) {
      throw InputError(fmt::format("{} has other nodes{} than {}; both must have the same", rerun_,
                                   timed_ ? " or times" : "", solution_));
    }
    largest_.resize(solution.grids[0].values.size());
    for (std::size_t n = 0; n < solution.times.size(); ++n) {
      auto found = nearby.estimate(solution.grids[n], rerun.grids[n], solution.times[n]);
      for (std::size_t u = 0; u < largest_.size(); ++u) {
        for (const double error : found.error.values[u]) largest_[u] = std::max(largest_[u], std::abs(error));
      }
      errors_.push_back(std::move(found.error));
      doubt_ = found.doubt;  // Keeps the last time's, as the first has no error yet.
    }
  }

  [[nodiscard]] std::string table(const NearbyProblem& nearby, const Levels& solution) const {
    std::string text = header();
    for (int u = 0; u < std::ssize(largest_); ++u) text += "," + model_->name(u) + "_error";
    const auto outputs = detail::outputs_as_written(*model_);
    for (std::size_t n = 0; n < solution.times.size(); ++n) {
      const detail::Instant instant = nearby.surface().instant(solution.times[n]);
      const auto& nodes = solution.grids[n].x;
      const Grid fit = detail::tabulate(instant.value, nodes);
      const auto sources = detail::evaluate(*model_->equations, fit.x, *model_, instant).outputs;
      for (std::size_t p = 0; p < nodes.size(); ++p) {
        text += timed_ ? fmt::format("\n{},{}", instant.t, nodes[p]) : fmt::format("\n{}", nodes[p]);
        for (const auto& values : fit.values) text += fmt::format(",{}", values[p]);
        for (const int output : outputs) text += fmt::format(",{}", sources[output][p]);
        for (std::size_t u = 0; u < largest_.size(); ++u) text += fmt::format(",{}", errors_[n].values[u][p]);
      }
    }
    return text + "\n";
  }

  [[nodiscard]] Json summary(const estimators::Nearness& nearness) const {
    Json all;
    all["distance"] = nearness.distance;
    all["largest_source"] = nearness.largest_source;
    all["rms_source"] = nearness.rms_source;
    all["relative_source"] = nearness.relative_source;
    for (int u = 0; u < std::ssize(largest_); ++u) all["largest_errors"][model_->name(u)] = largest_[u];
    if (!doubt_.empty()) all["warning"] = doubt_;
    return all;
  }

  [[nodiscard]] std::string report(const estimators::Nearness& nearness) const {
    std::string text = fmt::format(
        "The fit is within {:.2g} of the solution, as a fraction of its largest value.\n"
        "The source is at most {:.2g} (root mean square {:.2g}), which is {:.2g}% of the equation's terms.\n",
        nearness.distance, nearness.largest_source, nearness.rms_source, 100 * nearness.relative_source);
    for (int u = 0; u < std::ssize(largest_); ++u) {
      text += fmt::format("The largest error in {} is estimated at {:.3g}.\n", model_->name(u), largest_[u]);
    }
    for (const auto* path : {&csv_, &code_}) {
      if (!path->empty() && *path != "-") text += fmt::format("Wrote {}\n", *path);
    }
    if (rerun_.empty())
      text += "Solve again with the source, on the same nodes, and give the result as --rerun.\n";
    return text;
  }

  std::string path_;
  std::string solution_;
  std::string rerun_;
  std::vector<std::string> settings_;
  estimators::FitOptions fit_;
  std::string csv_;
  std::string code_;
  std::string summary_;

  std::shared_ptr<const Model> model_;
  bool timed_ = false;
  std::vector<Grid> errors_;     // At each time, given a rerun.
  std::vector<double> largest_;  // Of them, for each unknown and scalar.
  std::string doubt_;
};

}  // namespace

std::unique_ptr<Command> make_nearby() { return std::make_unique<Nearby>(); }

}  // namespace dynacol::command
