// Reads tables of numbers from CSV and similar text files.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace dynacol::detail {

inline constexpr std::size_t max_table_bytes = std::size_t{64} << 20U;

/// Columns of finite numbers, all of one length, with at least one row.
struct DataTable {
  std::string name;                          ///< The file's, for messages.
  std::vector<std::string> header;           ///< A name for each column, or none at all.
  std::vector<std::vector<double>> columns;  ///< Indexed [column][row].
  std::vector<int> lines;                    ///< The line of the file that each row stands on.
};

/// Reads a table as people and spreadsheets save it: in any encoding that `decode` takes; with commas,
/// semicolons, bars, tabs or spaces between the cells; with decimal points or commas; with or without titles,
/// a header, comments, empty rows and last columns of text. Throws InputError, naming the line, where it is
/// wrong or ambiguous.
[[nodiscard]] DataTable parse_table(std::string_view bytes, const std::string& name);
[[nodiscard]] DataTable read_table(const std::string& path);

/// Turns a table whose first column descends upside down. Throws InputError unless it then strictly ascends.
void make_ascending(DataTable& table);

}  // namespace dynacol::detail
