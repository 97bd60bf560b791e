// The acceptance cases: problem files with reference values, which the `dynacol` command is run on.
#pragma once

#include <cmath>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace dynacol::test {

/// A line of a CSV file, by the names in its header.
using Row = std::map<std::string, std::string>;

/// The rows of CSV text. Lines that begin with `#` are left out.
[[nodiscard]] std::vector<Row> parse_rows(const std::string& text);

/// One reference value. A boundary value problem has no `t`, and a column that is one number has no `x`.
struct ReferenceValue {
  std::string column;
  std::string t;
  std::string x;
  double value = 0;
};

/// A problem file, and what the `.expected.csv` beside it says.
struct SuiteCase {
  std::filesystem::path problem;
  std::map<std::string, std::string> notes;  ///< From the lines `# key: text`.
  std::vector<ReferenceValue> values;

  [[nodiscard]] std::string name() const { return problem.stem(); }
  /// A note, or an empty string.
  [[nodiscard]] std::string note(const std::string& key) const;
};

/// The cases in a folder of `tests/suite/cases`, by name.
[[nodiscard]] std::vector<SuiteCase> suite_cases(const std::string& folder);

/// What the command made of a case.
struct CaseRun {
  int exit_status = 0;
  std::string message;
  std::vector<std::string> warnings = {};
  double seconds = HUGE_VAL;
  std::optional<double> t_reached = {};
  std::optional<double> error_estimate = {};
  /// The largest `abs(got - value) / (scale + abs(value))`, where a column's scale is its largest value.
  double error = HUGE_VAL;
};

/// Runs `dynacol solve` on a case, with these further flags.
[[nodiscard]] CaseRun run_case(const SuiteCase& chosen, double tolerance, const std::string& flags = {});

}  // namespace dynacol::test
