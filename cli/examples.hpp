// The problem files that are built into the command.
#pragma once

#include <string_view>
#include <vector>

namespace dynacol::command {

/// A file of problems/examples. Its first line is a comment that says what it shows.
struct Example {
  std::string_view name;
  std::string_view text;
};

/// In the order of their names. CMake writes the definition.
[[nodiscard]] std::vector<Example> embedded_examples();

}  // namespace dynacol::command
