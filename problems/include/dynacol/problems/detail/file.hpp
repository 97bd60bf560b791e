// What the command needs of a problem file besides its problem: columns, constants, warnings and a listing.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/model/detail/model.hpp>
#include <dynacol/problems/file.hpp>

namespace dynacol::detail {

/// Reads a problem file, with parameters overridden by `NAME=VALUE`. A value is a constant expression.
[[nodiscard]] problems::File read_problem(const std::string& path, const std::vector<std::string>& settings);

[[nodiscard]] std::shared_ptr<const Model> model_of(const problems::File& file);

/// The paths of the problem file and of its tables.
[[nodiscard]] std::vector<std::string> input_paths(const problems::File& file);

/// The warnings from reading the file.
[[nodiscard]] const std::vector<std::string>& reading_warnings(const problems::File& file);

/// Throws InputError at the line that gives the initial value of the model's unknown or scalar `index`.
[[noreturn]] void refuse_initial_value(const problems::File& file, int index, const std::string& message);

/// The names of the unknowns, then of the scalars.
[[nodiscard]] std::vector<std::string> default_columns(const problems::File& file);

/// The value of a constant expression, which may use the file's parameters. Messages call the text `origin`.
[[nodiscard]] double constant(const problems::File& file, const std::string& text, const std::string& origin);

/// Expressions in a file's names, such as `u_x`, `p` or `integral(u^2) + u(0.5)`, ready to be evaluated.
struct Expressions {
  std::vector<std::string> names;            ///< As typed.
  std::shared_ptr<const Function> function;  ///< An output for each.
  std::shared_ptr<const Model> model;        ///< The file's, but with the integrands that `function` reads.
  std::vector<bool> vary_in_x = {};          ///< False for a scalar, a point value or an integral.

  /// Their values on a solution, indexed [expression][point].
  [[nodiscard]] std::vector<std::vector<double>> operator()(std::span<const double> x,
                                                            const Instant& instant) const {
    return evaluate(*function, x, *model, instant).outputs;
  }
};

/// Messages call the texts `origin`: "--columns", say.
[[nodiscard]] Expressions compile(const problems::File& file, const std::vector<std::string>& texts,
                                  const std::string& origin);

/// Finds the tables that a solution reads beyond their ends.
class TableWatch {
 public:
  explicit TableWatch(const problems::File& file);

  /// Whether an argument depends on the solution, so that each step should be seen.
  [[nodiscard]] bool follows_solution() const;
  /// Looks at the arguments that depend on the solution. Those that need its rate wait for an instant with
  /// one.
  void see(const Instant& instant);
  /// Looks at the other arguments over this range of time, and gives a warning for each table that was left.
  [[nodiscard]] std::vector<std::string> warnings(Range time);

 private:
  struct Use {
    int table = 0;
    bool at_start = false;
    bool reads_solution = false;
    Expressions argument;  // NaN where the table does not matter.
  };
  void look(const Use& use, std::span<const double> x, const Instant& instant);

  problems::File file_;
  std::vector<Use> uses_;
  std::vector<Range> reached_;  // For each table.
};

/// For a person: how the file was understood.
[[nodiscard]] std::string describe(const problems::File& file);

}  // namespace dynacol::detail
