// The interface of a subcommand. Each is one file, with a class derived from Command and a line in main.cpp.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <dynacol/lib/types.hpp>

namespace dynacol::command {

/// Exit statuses. Throwing InputError gives the last.
inline constexpr int exit_solved = 0;
inline constexpr int exit_gave_up = 1;
inline constexpr int exit_bad_input = 2;

/// A flag or a positional argument, and the variable that receives it.
struct Flag {
  /// `--tol T` takes a value, `--verify` (with a bool) takes none, `FILE` is a positional, `[NAME]` an
  /// optional one.
  std::string usage;
  /// What it holds beforehand is the default. A vector takes a flag many times, or all remaining positionals.
  std::variant<bool*, int*, std::int64_t*, double*, std::optional<double>*, std::string*,
               std::vector<std::string>*>
      target;
  std::string help;
  std::vector<std::string> choices = {};  ///< If any, the only values allowed.
  bool required = false;
};

using Flags = std::vector<Flag>;

class Command {
 public:
  virtual ~Command() = default;
  [[nodiscard]] virtual Flags flags() = 0;
  /// Called once the flags' variables are set. Returns the exit status.
  [[nodiscard]] virtual int run() = 0;
};

struct Subcommand {
  std::string name;
  std::string help;
  std::unique_ptr<Command> (*make)();
};

/// Parses the command line, and runs the subcommand that it names. Returns the exit status.
[[nodiscard]] int dispatch(const std::vector<Subcommand>& subcommands, int argc, char** argv);

/// The parts between those separators that stand outside parentheses, trimmed.
[[nodiscard]] std::vector<std::string> split_items(const std::string& text, char separator);

/// Two or more evenly spaced points, with both ends, as short decimals where rounding allows.
[[nodiscard]] std::vector<double> even_points(Range range, int count);

/// Gives the value of an item of a list that is no plain number.
using ReadNumber = std::function<double(const std::string&)>;

/// The numbers of `a,b,c` or `from:to:count`. Messages name the flag.
[[nodiscard]] std::vector<double> parse_list(const std::string& text, const std::string& flag,
                                             const ReadNumber& read = {});

/// Throws InputError unless each output can be written, and is neither an input nor another output.
/// Empty paths are skipped.
void check_outputs(const std::vector<std::string>& outputs, const std::vector<std::string>& inputs);

/// The text as one cell of a CSV file.
[[nodiscard]] std::string csv_cell(const std::string& text);

/// Writes "warning: ..." to standard error.
void warn(const std::string& message);

}  // namespace dynacol::command
