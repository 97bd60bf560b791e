// Finds the header, the rows and the decimal mark of a table, and reads its numbers.

#include <dynacol/problems/detail/table.hpp>

#include <algorithm>
#include <optional>
#include <span>

#include <fmt/core.h>

#include <dynacol/lib/types.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "cells.hpp"

namespace dynacol::detail {
namespace {

using namespace cells;
constexpr auto npos = std::string_view::npos;

class Reader {
 public:
  Reader(std::string_view bytes, const std::string& name)
      : source_(std::make_shared<const Source>(Source{name, plain(decode(bytes, name))})),
        lines_(split_lines(source_->text)),
        separator_(find_separator(lines_)) {}

  DataTable read() {
    find_first_row();
    find_notes();
    decimal_ = find_decimal_mark();
    DataTable table{source_->name, {}, std::vector<std::vector<double>>(width_ - margin_), {}};
    for (std::size_t i = first_; i < lines_.size(); ++i) {
      if (!lines_[i].comment) read_row(i, table);
    }
    table.header = read_header();
    // A data frame is saved with its row numbers, in a first column that has no name.
    if (table.header.size() > 2 && table.header[0].empty() && counts_rows(table.columns[0])) {
      table.header.erase(table.header.begin());
      table.columns.erase(table.columns.begin());
    }
    return table;
  }

 private:
  [[noreturn]] void refuse(std::string_view part, const std::string& message) const {
    detail::refuse({source_, static_cast<std::size_t>(part.data() - source_->text.data()), part.size()},
                   message);
  }

  [[nodiscard]] Cells cells(std::size_t line) const {
    Cells row = split_cells(lines_[line].text, separator_);
    // Blanks split a title into words, which must not be cut down to pass for the header.
    if (row.size() > notes_ && (separator_ != ' ' || line + 1 >= first_)) row.resize(notes_);
    return row;
  }

  static bool counts_rows(const std::vector<double>& column) {
    return column[0] <= 1 &&
           std::ranges::adjacent_find(column, [](double a, double b) { return b != a + 1; }) == column.end();
  }

  /// The data start at the first line that begins with a number. One number alone may be a title.
  void find_first_row() {
    std::optional<std::size_t> lone;
    for (first_ = 0; first_ < lines_.size(); ++first_) {
      if (lines_[first_].comment) continue;
      Cells row = cells(first_);
      std::erase(row, "");
      if (row.empty() || !looks_numeric(row[0]) || !(read_number(row[0], '.') || read_number(row[0], ',')))
        continue;
      const bool prose = separator_ == ' ' && row.size() > 2 && !looks_numeric(row[1]);
      if (row.size() > 1 && !prose) break;
      if (!lone && !prose) lone = first_;
    }
    // With nothing but data below it, a lone number is a row that lacks its other cells.
    if (lone && (first_ == lines_.size() || (*lone + 1 == first_ && *lone > 0))) first_ = *lone;
    if (first_ == lines_.size()) throw InputError(source_->name + ": the table has no rows of numbers");
    const Cells row = cells(first_);
    width_ = row.size();
    while (row[margin_].empty()) ++margin_;
  }

  /// Notes may follow two columns of numbers or more. Their columns hold no number in any row.
  void find_notes() {
    std::size_t numbers = margin_ + 2;
    std::size_t widest = 0;
    for (std::size_t i = first_; i < lines_.size(); ++i) {
      const Cells row = lines_[i].comment ? Cells() : cells(i);
      widest = std::max(widest, row.size());
      for (std::size_t j = numbers; j < row.size(); ++j) {
        const bool number = !row[j].empty() && !is_note(row[j]);
        if (number) numbers = j + 1;
        // Between blanks, further words and numbers belong to the same note.
        if (!number && separator_ == ' ') break;
      }
    }
    if (widest <= numbers) return;
    notes_ = numbers;
    width_ = std::min(width_, numbers);
  }

  /// A mark that cannot group thousands is the decimal mark. Failing that, the separator implies it.
  [[nodiscard]] char find_decimal_mark() const {
    std::string_view doubtful;
    for (std::size_t i = first_; i < lines_.size(); ++i) {
      for (const std::string_view cell : lines_[i].comment ? Cells() : cells(i)) {
        const std::size_t last = cell.find_last_of(".,");
        if (last == npos || !looks_numeric(cell)) continue;
        if (!ungroup(cell, cell[last])) return cell[last];
        if (cell.find(cell[last]) != last) return cell[last] == '.' ? ',' : '.';
        if (cell[last] != (separator_ == ';' ? ',' : '.') && doubtful.empty()) doubtful = cell;
      }
    }
    if (!doubtful.empty()) {
      refuse(doubtful,
             fmt::format("the mark in {0} may be a decimal mark or may group thousands; write {0}0 for "
                         "the first, or leave the mark out for the second",
                         doubtful));
    }
    return separator_ == ';' ? ',' : '.';
  }

  void read_row(std::size_t index, DataTable& table) const {
    const Line& line = lines_[index];
    const Cells row = cells(index);
    if (row.size() != width_) {
      refuse(line.text,
             fmt::format("this row has {}, but the first row, on line {}, has {}{}",
                         counted(row.size(), "cell"), lines_[first_].number, width_, comma_advice()));
    }
    for (std::size_t j = 0; j < width_; ++j) {
      if (j < margin_ && row[j].empty()) continue;
      if (j < margin_) refuse(row[j], fmt::format("this column is empty on line {}", lines_[first_].number));
      if (row[j].empty()) refuse(row[j], "this cell is empty; fill it, or remove the row");
      const auto value = read_number(row[j], decimal_);
      if (!value) {
        refuse(row[j], fmt::format("'{}' is not a finite number; in this table, numbers look like -1{}5e3",
                                   excerpt(row[j]), decimal_));
      }
      table.columns[j - margin_].push_back(*value);
    }
    table.lines.push_back(line.number);
  }

  [[nodiscard]] const char* comma_advice() const {
    return separator_ == ',' ? "; with decimal commas, put semicolons between the cells" : "";
  }

  /// A first row whose first cell is no number must not pass for the header.
  void refuse_damaged_row(const Cells& row) const {
    const auto is_datum = [&](std::string_view cell) {
      return read_number(cell, decimal_) || marks_gap(cell);
    };
    const auto rest = std::span(row).subspan(margin_ + 1);
    if (rest.empty() ? !is_datum(row[margin_]) : !std::ranges::all_of(rest, is_datum)) return;
    refuse(row[margin_],
           fmt::format("'{}' is not a number, but its row looks like data; mend it or, if this is the "
                       "header, give each column a name",
                       excerpt(row[margin_])));
  }

  /// The last line above the data that has a cell for each column, a line of units aside.
  [[nodiscard]] std::vector<std::string> read_header() const {
    const auto is_unit = [](std::string_view cell) { return cell.find_first_of("([-") == 0 || cell.empty(); };
    for (std::size_t i = first_; i-- > 0;) {
      const Cells row = cells(i);
      const bool adjacent = i + 1 == first_ && !lines_[i].comment;
      if (adjacent && separator_ == ',' && row.size() > 1 && row.size() < width_) {
        refuse(lines_[i].text, fmt::format("the header has {} cells, but the rows have {}{}", row.size(),
                                           width_, comma_advice()));
      }
      if (adjacent && separator_ != ' ' && row.size() > width_ &&
          std::ranges::count(lines_[i].text, separator_) ==
              std::ranges::count(lines_[first_].text, separator_)) {
        refuse(row[width_],
               fmt::format("the column '{}' is empty; fill it, or remove it", excerpt(row[width_])));
      }
      if (row.size() != width_ || std::ranges::all_of(row, is_unit)) continue;
      if (adjacent) refuse_damaged_row(row);
      return {row.begin() + static_cast<std::ptrdiff_t>(margin_), row.end()};
    }
    return {};
  }

  std::shared_ptr<const Source> source_;
  std::vector<Line> lines_;
  char separator_;
  char decimal_ = '.';
  std::size_t first_ = 0;     // The line of the first row.
  std::size_t width_ = 0;     // Cells in a row,
  std::size_t margin_ = 0;    // so many of which, at its start, are empty.
  std::size_t notes_ = npos;  // Cells from here on are text, and are left out.
};

}  // namespace

DataTable parse_table(std::string_view bytes, const std::string& name) { return Reader(bytes, name).read(); }

DataTable read_table(const std::string& path) { return parse_table(read_bytes(path, max_table_bytes), path); }

void make_ascending(DataTable& table) {
  const auto& key = table.columns.front();
  const bool descends = key.back() < key.front();
  for (std::size_t i = 1; i < key.size(); ++i) {
    if (descends ? key[i] < key[i - 1] : key[i] > key[i - 1]) continue;
    throw InputError(
        fmt::format("{}:{}: {} follows {} in the first column, which must rise throughout or fall "
                    "throughout, with no value twice",
                    table.name, table.lines[i], key[i], key[i - 1]));
  }
  if (!descends) return;
  for (auto& column : table.columns) std::ranges::reverse(column);
  std::ranges::reverse(table.lines);
}

}  // namespace dynacol::detail
