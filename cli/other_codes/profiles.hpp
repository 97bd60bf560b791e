// Reads other codes' solutions from tables, and extrapolates from them.
#pragma once

#include <string>
#include <vector>

#include <dynacol/estimators/adjoint.hpp>
#include <dynacol/estimators/optimized.hpp>
#include <dynacol/problems/file.hpp>

#include "command.hpp"

namespace dynacol::command {

/// Reads another code's solution of a problem, from a table like that of `solve --csv`: t (if the problem has
/// a time), x, the unknowns and the scalars. With a header they may stand in any order, among other columns.
[[nodiscard]] std::vector<estimators::Level> read_levels(const problems::File& file, const std::string& path);

/// The part of `dynacol extrapolate` that knows the equations.
class WithProblem {
 public:
  [[nodiscard]] Flags flags();
  /// Whether `--problem` was given. Throws InputError if only the flags that go with it were.
  [[nodiscard]] bool asked() const;
  /// Extrapolates from the tables, and writes the results. Returns the exit status.
  [[nodiscard]] int run(const std::vector<std::string>& tables, const std::string& csv,
                        const std::string& summary) const;

 private:
  std::string path_;
  std::vector<std::string> settings_;
  std::string norm_;
  int modes_ = estimators::OptimizedOptions().modes;
};

}  // namespace dynacol::command
