// The single runs of a sweep, and their results.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "combinations.hpp"
#include "solve/solve.hpp"

namespace dynacol::command {

/// What one run of a sweep gave. As text it goes between ranks, and into the journal.
struct RunResult {
  bool ok = false;
  std::string message = {};
  std::vector<std::string> warnings = {};
  std::string summary = {};  ///< As JSON.
  std::string rows = {};     ///< Of the table; at least one.

  [[nodiscard]] std::string encode() const;
  /// Messages call the text `source`.
  [[nodiscard]] static RunResult decode(const std::string& text, const std::string& source);
};

/// The runs that a sweep's flags ask for. The file is read once, and may be edited while they go on.
class SweepRuns {
 public:
  /// Throws InputError for a fault that all runs share. `plot` is the pictures' folder, or empty.
  SweepRuns(Request request, const std::vector<std::string>& varied, bool verify, std::string plot);

  [[nodiscard]] const Combinations& combinations() const { return combinations_; }
  [[nodiscard]] std::vector<std::string> inputs() const { return detail::input_paths(file_); }
  /// The table's first line, with its end.
  [[nodiscard]] std::string header() const;
  /// Does one run, in any thread. Gives nothing if a signal interrupted it.
  [[nodiscard]] std::optional<RunResult> operator()(std::size_t index) const;

 private:
  [[nodiscard]] Run prepared(std::size_t index) const;
  [[nodiscard]] Run first_valid() const;
  /// Fills in the result, and gives the summary.
  [[nodiscard]] Json solve_into(std::size_t index, RunResult& result) const;

  Request request_;
  bool verify_;
  std::string plot_;
  problems::File file_;
  Combinations combinations_;
  Run sample_;  // All runs have its columns.
};

}  // namespace dynacol::command
