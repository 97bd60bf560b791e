// The lexical level of a table: its lines, cells and numbers.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace dynacol::detail::cells {

using Cells = std::vector<std::string_view>;

struct Line {
  std::string_view text;
  int number = 0;
  bool comment = false;
};

/// Whether the text holds a digit, and nothing but what numbers and the given separators are written with.
[[nodiscard]] bool looks_numeric(std::string_view text, std::string_view separators = "");

/// The lines that hold something.
[[nodiscard]] std::vector<Line> split_lines(std::string_view text);

/// The separator of the last row of numbers; a space stands for any run of blanks.
[[nodiscard]] char find_separator(const std::vector<Line>& lines);

/// The cells of a line, unquoted, without the empty ones at its end.
[[nodiscard]] Cells split_cells(std::string_view line, char separator);

/// The digits of a whole number whose thousands are marked, as in 1,234,567; empty if it is no such number.
[[nodiscard]] std::optional<std::string> ungroup(std::string_view whole, char mark);

/// The finite number in a cell, given the decimal mark.
[[nodiscard]] std::optional<double> read_number(std::string_view cell, char decimal);

/// Whether a cell is one of the usual words for a missing number.
[[nodiscard]] bool marks_gap(std::string_view cell);

/// Whether a cell is text that was not meant as a number.
[[nodiscard]] bool is_note(std::string_view cell);

}  // namespace dynacol::detail::cells
