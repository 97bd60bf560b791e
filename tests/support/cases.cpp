#include "cases.hpp"

#include <algorithm>
#include <set>
#include <sstream>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <boost/tokenizer.hpp>

#include <dynacol/lib/detail/document.hpp>

#include "shell.hpp"

namespace dynacol::test {
namespace {

std::vector<std::string> lines_of(const std::string& text) {
  std::vector<std::string> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) lines.push_back(line);
  return lines;
}

SuiteCase load_case(const std::filesystem::path& problem) {
  const std::string text =
      detail::read_file(std::filesystem::path(problem).replace_extension(".expected.csv"));
  SuiteCase loaded{problem, {}, {}};
  for (const std::string& line : lines_of(text)) {
    const std::size_t colon = line.find(": ");
    if (line.starts_with("# ") && colon != std::string::npos)
      loaded.notes[line.substr(2, colon - 2)] = line.substr(colon + 2);
  }
  for (Row& row : parse_rows(text))
    loaded.values.push_back({row["column"], row["t"], row["x"], std::stod(row["value"])});
  return loaded;
}

/// The flag that asks for every column, place or time of the reference.
std::string list_flag(const SuiteCase& chosen, const char* flag, std::string ReferenceValue::*member) {
  std::set<std::string> items;
  for (const ReferenceValue& value : chosen.values) items.insert(value.*member);
  items.erase("");
  return items.empty() ? "" : fmt::format("'{}={}'", flag, fmt::join(items, ","));
}

double error_of(const SuiteCase& chosen, const std::vector<Row>& rows) {
  std::map<std::string, double> scales;
  for (const ReferenceValue& reference : chosen.values)
    scales[reference.column] = std::max(scales[reference.column], std::abs(reference.value));
  double worst = 0;
  for (const ReferenceValue& reference : chosen.values) {
    const auto row = std::ranges::find_if(rows, [&](const Row& one) {
      return (reference.t.empty() || std::stod(one.at("t")) == std::stod(reference.t)) &&
             (reference.x.empty() || std::stod(one.at("x")) == std::stod(reference.x));
    });
    if (row == rows.end()) return HUGE_VAL;
    // Unlike stod, strtod takes a denormal number.
    const double got = std::strtod(row->at(reference.column).c_str(), nullptr);
    const double scale = scales[reference.column] > 0 ? scales[reference.column] : 1;
    const double error = std::abs(got - reference.value) / (scale + std::abs(reference.value));
    worst = std::isnan(error) ? HUGE_VAL : std::max(worst, error);
  }
  return worst;
}

}  // namespace

std::vector<Row> parse_rows(const std::string& text) {
  std::vector<Row> rows;
  std::vector<std::string> header;
  for (const std::string& line : lines_of(text)) {
    if (line.starts_with('#')) continue;
    const boost::tokenizer<boost::escaped_list_separator<char>> tokens(line);
    const std::vector<std::string> cells(tokens.begin(), tokens.end());
    if (header.empty()) {
      header = cells;
      continue;
    }
    Row& row = rows.emplace_back();
    for (std::size_t i = 0; i < cells.size(); ++i) row[header.at(i)] = cells[i];
  }
  return rows;
}

std::string SuiteCase::note(const std::string& key) const { return notes.contains(key) ? notes.at(key) : ""; }

std::vector<SuiteCase> suite_cases(const std::string& folder) {
  std::vector<SuiteCase> found;
  for (const auto& entry :
       std::filesystem::directory_iterator(DYNACOL_SOURCE_DIR "/tests/suite/cases/" + folder)) {
    if (entry.path().extension() == ".toml") found.push_back(load_case(entry.path()));
  }
  std::ranges::sort(found, {}, &SuiteCase::problem);
  return found;
}

CaseRun run_case(const SuiteCase& chosen, double tolerance, const std::string& flags) {
  const Shell shell;
  const Ran ran = shell(
      fmt::format("dynacol solve '{}' --tol={} {} {} {} {} {} --csv out.csv --summary out.json",
                  chosen.problem.string(), tolerance, list_flag(chosen, "--columns", &ReferenceValue::column),
                  list_flag(chosen, "--x", &ReferenceValue::x), list_flag(chosen, "--t", &ReferenceValue::t),
                  chosen.note("flags"), flags));
  if (!std::filesystem::exists(shell / "out.json")) return {ran.status, ran.err};

  const auto summary = detail::Field::from_json(shell.read("out.json"), "the summary", nullptr);
  const auto number = [&](const char* key) {
    return summary.has(key) ? std::optional(summary[key].number()) : std::nullopt;
  };
  return {ran.status,
          summary["message"].text(),
          summary["warnings"].texts(),
          summary["seconds"].number(),
          number("t_reached"),
          number("error_estimate"),
          error_of(chosen, parse_rows(shell.read("out.csv")))};
}

}  // namespace dynacol::test
