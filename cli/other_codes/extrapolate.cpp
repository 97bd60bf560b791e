// dynacol extrapolate: Richardson extrapolation of any code's grid study.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <limits>
#include <optional>

#include <fmt/core.h>

#include <dynacol/estimators/richardson.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/lib/types.hpp>
#include <dynacol/problems/detail/table.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "command.hpp"
#include "json.hpp"
#include "profiles.hpp"

namespace dynacol::command {
namespace {

using detail::DataTable;
using estimators::Convergence;
using estimators::Grid;

constexpr double not_known = std::numeric_limits<double>::quiet_NaN();

/// What the study shows of one column.
struct Finding {
  std::string name;
  double observed_order = not_known;
  double gci = not_known;
  Convergence convergence = Convergence::monotone;
  std::string doubt;
  std::vector<double> extrapolated;  // One number, or one for each node.
  std::vector<double> error;
};

std::vector<double> numbers(double value) { return {value}; }
std::vector<double> numbers(const Grid& grid) { return grid.values[0]; }

template <class Value>
Finding finding(const std::string& name, const estimators::Extrapolation<Value>& found) {
  Finding result{name,        found.observed_order,     found.gci,           found.convergence,
                 found.doubt, numbers(found.corrected), numbers(found.error)};
  // With a formal order given, extrapolation yields a number even where the results do not converge.
  if (std::isnan(found.gci)) {
    std::ranges::fill(result.extrapolated, not_known);
    std::ranges::fill(result.error, not_known);
  }
  return result;
}

const char* word(Convergence convergence) {
  if (convergence == Convergence::monotone) return "monotone";
  return convergence == Convergence::oscillatory ? "oscillatory" : "divergent";
}

std::string column_name(const DataTable& table, std::size_t column) {
  return table.header.empty() ? fmt::format("column {}", column + 1) : table.header[column];
}

std::string shown(double value, int digits, const char* unit = "") {
  return std::isfinite(value) ? fmt::format("{:.{}g}{}", value, digits, unit) : "-";
}

DataTable read_columns(const std::string& path) {
  DataTable table = detail::read_table(path);
  if (table.columns.size() < 2) {
    throw InputError(
        fmt::format("{} has one column; it needs the spacing, or x, and then the results", path));
  }
  return table;
}

void check_spacings(const DataTable& table) {
  const auto& spacings = table.columns[0];
  std::vector<std::pair<double, int>> rows;
  for (std::size_t row = 0; row < spacings.size(); ++row) rows.emplace_back(spacings[row], table.lines[row]);
  std::ranges::sort(rows);
  if (rows[0].first <= 0) {
    throw InputError(
        fmt::format("{}:{}: the spacing is {}; it must be positive (for whole profiles, give a file "
                    "for each grid)",
                    table.name, rows[0].second, rows[0].first));
  }
  if (const auto twin = std::ranges::adjacent_find(rows, {}, &std::pair<double, int>::first);
      twin != rows.end()) {
    throw InputError(fmt::format("{}:{}: the spacing {} is on line {} too; each row must have its own",
                                 table.name, twin[1].second, twin->first, twin->second));
  }
}

class Extrapolate : public Command {
 public:
  Flags flags() override {
    Flags all{{"TABLE", &paths_,
               "A grid study: the spacing, then the results. Or a table for each grid: x, then the profiles"},
              {"--order P", &order_, "The formal order. Without it the order is observed, from three grids"},
              {"--law LAW",
               &law_,
               "The error is a*h^p (power), that with p observed at each node (local), or "
               "a*h + b*h^2 (mixed)",
               {"power", "local", "mixed"}},
              {"--spacings LIST", &spacings_,
               "Of profiles: one for each table. Default: the mean gap between nodes"},
              {"--csv PATH", &csv_, "Of profiles: writes them extrapolated, with the finest one's error"},
              {"--summary PATH", &summary_, "Writes the results as JSON; - is standard output"}};
    for (const auto& flag : with_problem_.flags()) all.push_back(flag);
    return all;
  }

  int run() override {
    if (with_problem_.asked()) {
      if (order_ || law_ != "power" || !spacings_.empty())
        throw InputError("--problem takes no --order, --law or --spacings");
      return with_problem_.run(paths_, csv_, summary_);
    }
    if (order_ && !(*order_ > 0))
      throw InputError(fmt::format("--order is {}; it must be positive", *order_));
    if (order_ && law_ != "power") throw InputError(fmt::format("--law {} takes no --order", law_));
    if (!profiles() && !(csv_.empty() && spacings_.empty())) {
      throw InputError("--csv and --spacings are for whole profiles, which take a table for each grid");
    }
    check_outputs({csv_, summary_}, paths_);
    if (profiles()) {
      study_profiles();
    } else {
      study_numbers();
    }
    if (!csv_.empty()) detail::write_file(csv_, table());
    if (!summary_.empty()) detail::write_file(summary_, summary().text());
    fmt::print(csv_ == "-" || summary_ == "-" ? stderr : stdout, "{}", report());
    std::fflush(stdout);
    for (const Finding& found : findings_) {
      if (!found.doubt.empty()) warn(fmt::format("{}: {}", detail::excerpt(found.name), found.doubt));
    }
    return exit_solved;
  }

 private:
  [[nodiscard]] bool profiles() const { return paths_.size() > 1; }

  template <class Value>
  void add(const std::string& name, const std::vector<estimators::Run<Value>>& runs) {
    using estimators::Law;
    const Law law = law_ == "power" ? Law::power : law_ == "local" ? Law::local_power : Law::mixed;
    if (runs.size() < (order_ ? 2U : 3U)) {
      throw InputError(fmt::format("{}: the study has {}; it needs three, or two and --order",
                                   detail::join(paths_), detail::counted(runs.size(), "grid")));
    }
    try {
      findings_.push_back(finding(name, estimators::richardson(runs, {order_.value_or(0), law})));
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", detail::join(paths_), error.what()));
    }
  }

  void study_numbers() {
    const DataTable table = read_columns(paths_[0]);
    check_spacings(table);
    const auto& spacings = table.columns[0];
    for (std::size_t c = 1; c < table.columns.size(); ++c) {
      std::vector<estimators::Run<double>> runs;
      for (std::size_t row = 0; row < spacings.size(); ++row)
        runs.push_back({spacings[row], table.columns[c][row]});
      add(column_name(table, c), runs);
    }
    if (std::ranges::all_of(spacings, [](double h) { return h > 1 && h == std::floor(h); }) &&
        std::ranges::all_of(findings_, [](const Finding& found) { return found.observed_order < 0; })) {
      warn("the first column is read as the spacing; if it counts cells, give its reciprocal");
    }
  }

  void study_profiles() {
    std::vector<DataTable> tables;
    std::vector<double> spacings;
    for (const auto& path : paths_) {
      DataTable& table = tables.emplace_back(read_columns(path));
      detail::make_ascending(table);
      if (table.columns.size() != tables[0].columns.size() || table.header != tables[0].header) {
        throw InputError(
            fmt::format("{} has other columns than {}; all must have the same", path, paths_[0]));
      }
      const auto& x = table.columns[0];
      if (x.size() < 2) throw InputError(fmt::format("{} has one row; a profile needs at least two", path));
      spacings.push_back((x.back() - x.front()) / static_cast<double>(x.size() - 1));
    }
    if (!spacings_.empty()) spacings = parse_list(spacings_, "--spacings");
    if (spacings.size() != tables.size()) {
      throw InputError(fmt::format("--spacings has {} for {} tables; it needs one for each",
                                   detail::counted(spacings.size(), "number"), tables.size()));
    }
    nodes_ = tables[std::ranges::min_element(spacings) - spacings.begin()].columns[0];
    for (std::size_t c = 1; c < tables[0].columns.size(); ++c) {
      std::vector<estimators::Run<Grid>> runs;
      for (std::size_t i = 0; i < tables.size(); ++i) {
        runs.push_back({spacings[i], {tables[i].columns[0], {tables[i].columns[c]}}});
      }
      add(column_name(tables[0], c), runs);
    }
  }

  static double largest_error(const Finding& found) { return Grid{{}, {found.error}}.largest(); }

  [[nodiscard]] std::string report() const {
    std::size_t width = std::string_view("result").size();
    for (const Finding& found : findings_) width = std::max(width, detail::excerpt(found.name).size());
    const auto row = [&](const auto&... cells) {
      return fmt::format("{1:{0}}  {2:>14}  {3:>18}  {4:>10}  {5}\n", width, cells...);
    };
    std::string text =
        row("result", "observed order", profiles() ? "largest error" : "extrapolated", "GCI", "convergence");
    for (const Finding& found : findings_) {
      text += row(detail::excerpt(found.name), shown(found.observed_order, 4),
                  profiles() ? shown(largest_error(found), 3) : shown(found.extrapolated[0], 12),
                  shown(100 * found.gci, 3, "%"), word(found.convergence));
    }
    return text;
  }

  [[nodiscard]] Json summary() const {
    std::vector<Json> results;
    for (const Finding& found : findings_) {
      Json& result = results.emplace_back();
      result["name"] = found.name;
      result["observed_order"] = found.observed_order;
      result["extrapolated"] = profiles() ? Json(found.extrapolated) : Json(found.extrapolated[0]);
      result["gci"] = found.gci;
      result["convergence"] = word(found.convergence);
      if (!found.doubt.empty()) result["warning"] = found.doubt;
    }
    Json all;
    all["results"] = results;
    if (profiles()) all["x"] = nodes_;
    return all;
  }

  [[nodiscard]] std::string table() const {
    std::string text = "x";
    for (const Finding& found : findings_)
      text += "," + csv_cell(found.name) + "," + csv_cell(found.name + "_error");
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
      text += fmt::format("\n{}", nodes_[i]);
      for (const Finding& found : findings_)
        text += fmt::format(",{},{}", found.extrapolated[i], found.error[i]);
    }
    return text + "\n";
  }

  std::vector<std::string> paths_;
  WithProblem with_problem_;
  std::optional<double> order_;
  std::string law_ = "power";
  std::string spacings_;
  std::string csv_;
  std::string summary_;
  std::vector<double> nodes_;  // Of the finest profile.
  std::vector<Finding> findings_;
};

}  // namespace

std::unique_ptr<Command> make_extrapolate() { return std::make_unique<Extrapolate>(); }

}  // namespace dynacol::command
