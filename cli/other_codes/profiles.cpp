// Other codes' profiles, and dynacol extrapolate --problem.

#include "profiles.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/core.h>

#include <dynacol/estimators/detail/adjoint.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/problems/detail/file.hpp>
#include <dynacol/problems/detail/table.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "json.hpp"

namespace dynacol::command {
namespace {

using estimators::Grid;
using estimators::Level;

/// The table's column for each name.
std::vector<const std::vector<double>*> find_columns(const detail::DataTable& table,
                                                     const std::vector<std::string>& names) {
  const auto place = [&](const std::string& name) {
    return std::ranges::find(table.header, name) - table.header.begin();
  };
  const auto named = [&](const std::string& name) { return place(name) < std::ssize(table.header); };
  const bool by_name = std::ranges::all_of(names, named);
  // If the header lacks a name, columns go by position, and the names that it has must agree with that.
  bool in_order = table.columns.size() == names.size();
  for (int i = 0; i < std::ssize(names); ++i)
    in_order = in_order && (!named(names[i]) || place(names[i]) == i);
  if (!by_name && !in_order) {
    throw InputError(fmt::format("{} has {}; it needs {}, by those names or in that order", table.name,
                                 table.header.empty()
                                     ? detail::counted(table.columns.size(), "column")
                                     : "the columns " + detail::excerpt(detail::join(table.header)),
                                 detail::join(names)));
  }
  std::vector<const std::vector<double>*> columns;
  for (int i = 0; i < std::ssize(names); ++i)
    columns.push_back(&table.columns[by_name ? place(names[i]) : i]);
  return columns;
}

std::string table_of(const detail::Model& model, const estimators::Optimized<Grid>& result) {
  const int count = static_cast<int>(result.corrected.values.size());
  std::string text = "x";
  for (int u = 0; u < count; ++u)
    text += "," + csv_cell(model.name(u)) + "," + csv_cell(model.name(u) + "_error");
  for (std::size_t i = 0; i < result.corrected.x.size(); ++i) {
    text += fmt::format("\n{}", result.corrected.x[i]);
    for (int u = 0; u < count; ++u)
      text += fmt::format(",{},{}", result.corrected.values[u][i], result.error.values[u][i]);
  }
  return text + "\n";
}

}  // namespace

std::vector<Level> read_levels(const problems::File& file, const std::string& path) {
  const auto model = detail::model_of(file);
  const auto table = detail::read_table(path);
  const int first = file.time_dependent() ? 2 : 1;
  std::vector<std::string> names{"t", "x"};
  names.erase(names.begin(), names.end() - first);
  for (int u = 0; u < model->size() + std::ssize(model->scalars); ++u) names.push_back(model->name(u));
  const auto columns = find_columns(table, names);
  const auto key = [&](std::size_t row) {
    return std::pair(first == 2 ? (*columns[0])[row] : 0, (*columns[first - 1])[row]);
  };
  std::vector<std::size_t> rows(table.lines.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::stable_sort(rows, {}, key);
  if (const auto twin = std::ranges::adjacent_find(rows, {}, key); twin != rows.end()) {
    throw InputError(fmt::format("{}:{}: x = {} is on line {} too; each node must have one row", path,
                                 table.lines[twin[1]], key(*twin).second, table.lines[*twin]));
  }

  std::vector<Level> levels;
  for (const std::size_t row : rows) {
    const auto [t, x] = key(row);
    if (levels.empty() || levels.back().t != t) {
      levels.push_back({t, {{}, std::vector<std::vector<double>>(model->size())}});
      for (std::size_t c = first + model->size(); c < columns.size(); ++c)
        levels.back().scalars.push_back((*columns[c])[row]);
    }
    levels.back().grid.x.push_back(x);
    for (int u = 0; u < model->size(); ++u)
      levels.back().grid.values[u].push_back((*columns[first + u])[row]);
  }
  if (first == 2 && std::abs(levels[0].t - file.time().from) > 1e-9 * (file.time().to - file.time().from)) {
    throw InputError(fmt::format("{} begins at t = {}; it must hold the whole run, from t = {}", path,
                                 levels[0].t, file.time().from));
  }
  return levels;
}

Flags WithProblem::flags() {
  return {{"--problem FILE", &path_,
           "Of two or three steady profiles: combines them so as best to satisfy this problem, and bounds "
           "the error"},
          {"--set NAME=VALUE", &settings_, "With --problem: overrides a parameter"},
          {"--norm NORM",
           &norm_,
           "With --problem: of the residual and the bound. Default: max",
           {"l1", "l2", "max"}},
          {"--modes N", &modes_, "With --problem: the weights are polynomials of a degree below this"}};
}

bool WithProblem::asked() const {
  if (path_.empty() && (!settings_.empty() || !norm_.empty() || modes_ != WithProblem().modes_)) {
    throw InputError("--set, --norm and --modes need --problem");
  }
  return !path_.empty();
}

int WithProblem::run(const std::vector<std::string>& tables, const std::string& csv,
                     const std::string& summary) const {
  using estimators::Norm;
  const auto file = detail::read_problem(path_, settings_);
  if (file.time_dependent()) {
    throw InputError(fmt::format(
        "{} has a time; --problem takes a steady problem. To judge a whole run, use dynacol adjoint", path_));
  }
  if (tables.size() < 2 || tables.size() > 3) {
    throw InputError(fmt::format("--problem was given {}; it needs two or three, one for each grid",
                                 detail::counted(tables.size(), "table")));
  }
  auto inputs = detail::input_paths(file);
  inputs.insert(inputs.end(), tables.begin(), tables.end());
  check_outputs({csv, summary}, inputs);

  const auto model = detail::model_of(file);
  std::vector<Grid> grids;
  for (const auto& path : tables) {
    const Level level = read_levels(file, path)[0];
    detail::check_level(*model, level, path);
    auto& grid = grids.emplace_back(level.grid);
    for (const double scalar : level.scalars) grid.values.emplace_back(grid.x.size(), scalar);
  }
  std::ranges::stable_sort(grids, {}, [](const Grid& grid) { return grid.x.size(); });
  const std::string norm = norm_.empty() ? "max" : norm_;
  const auto result = optimized_extrapolation(file.bvp(), grids,
                                              {.norm = norm == "l1"   ? Norm::l1
                                                       : norm == "l2" ? Norm::l2
                                                                      : Norm::maximum,
                                               .modes = modes_});
  const bool found = std::isfinite(result.finest_bound);

  Json all;
  std::vector<Json> results;
  std::string report =
      fmt::format("Largest errors of the profile of {} nodes, as estimated:\n", grids.back().x.size());
  for (int u = 0; found && u < std::ssize(result.error.values); ++u) {
    Json& entry = results.emplace_back();
    entry["name"] = model->name(u);
    entry["extrapolated"] = result.corrected.values[u];
    entry["largest_error"] = Grid{{}, {result.error.values[u]}}.largest();
    report += fmt::format("  {}: {:.3g}\n", model->name(u), Grid{{}, {result.error.values[u]}}.largest());
  }
  if (result.holds())
    report += fmt::format(
        "In the {} norm its error is at most {:.3g}, and that of the extrapolated profile at most {:.2g}.\n",
        norm, result.finest_bound, result.bound);
  all["norm"] = norm;
  all["finest_bound"] = result.finest_bound;
  all["bound"] = result.bound;
  all["stability"] = result.stability;
  all["residual"] = result.residual;
  if (!result.holds()) all["warning"] = result.doubt;
  all["results"] = results;
  all["x"] = result.corrected.x;
  if (found && !csv.empty()) detail::write_file(csv, table_of(*model, result));
  if (!summary.empty()) detail::write_file(summary, all.text());
  if (found) fmt::print(csv == "-" || summary == "-" ? stderr : stdout, "{}", report);
  if (!result.holds()) warn(result.doubt);
  return found ? exit_solved : exit_gave_up;
}

}  // namespace dynacol::command
