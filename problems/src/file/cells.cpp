// Splits a table's text into lines and cells, guesses its separator, and parses its numbers.

#include "cells.hpp"

#include <algorithm>
#include <array>

#include <dynacol/problems/detail/text.hpp>

namespace dynacol::detail::cells {
namespace {

constexpr auto npos = std::string_view::npos;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// A line up to its first word, where a note may start. An exponent's letter is no word.
std::string_view before_words(std::string_view line) {
  for (std::size_t i = 0; i < line.size(); ++i) {
    const bool exponent = i > 0 && (is_digit(line[i - 1]) || line[i - 1] == '.');
    if (!exponent && !is_digit(line[i]) && std::string_view("+-.,' \t;|\"").find(line[i]) == npos)
      return line.substr(0, i);
  }
  return line;
}

}  // namespace

bool looks_numeric(std::string_view text, std::string_view separators) {
  const auto allowed = [&](char c) {
    return is_digit(c) || std::string_view("+-.,eEdD' ").find(c) != npos || separators.find(c) != npos;
  };
  const std::size_t letter = text.find_first_of("eEdD");
  return std::ranges::all_of(text, allowed) && std::ranges::any_of(text.substr(0, letter), is_digit);
}

std::vector<Line> split_lines(std::string_view text) {
  std::vector<Line> lines;
  int number = 0;
  for (std::size_t begin = 0; begin < text.size();) {
    const std::size_t end = std::min(text.find('\n', begin), text.size());
    const std::string_view line = text.substr(begin, end - begin);
    begin = end + 1;
    ++number;
    if (line.find_first_not_of(" \t,;|\"") == npos) continue;
    const std::string_view bare = trim(line);
    const bool comment = bare.starts_with("# ") || bare.starts_with('%') ||
                         (bare.starts_with('#') && bare.find('!') == npos && !bare.starts_with("#N/A"));
    lines.push_back({comment ? bare.substr(1) : line.substr(0, line.find(" # ")), number, comment});
  }
  return lines;
}

char find_separator(const std::vector<Line>& lines) {
  for (const bool with_notes : {false, true}) {
    for (auto line = lines.rbegin(); line != lines.rend(); ++line) {
      const std::string_view text = trim(with_notes ? before_words(line->text) : line->text);
      if (line->comment || !looks_numeric(text, "\t;|\"")) continue;
      if (const std::size_t found = text.find_first_of(";|"); found != npos) return text[found];
      const auto has = [&](std::string_view part) { return text.find(part) != npos; };
      if (has(", ") || has(",\t") || has("\",") || has(",\"") || has(" ,")) return ',';
      if (has(" ") || has("\t")) return has(" ") || has("\t\t") ? ' ' : '\t';
      if (has(",")) return ',';
    }
  }
  return ',';
}

Cells split_cells(std::string_view line, char separator) {
  Cells cells;
  bool quoted = false;
  for (std::size_t begin = 0, i = 0; i <= line.size(); ++i) {
    const char c = i < line.size() ? line[i] : separator;
    quoted = i < line.size() && quoted != (c == '"');
    if (quoted || (c != separator && (separator != ' ' || c != '\t'))) continue;
    std::string_view cell = trim(line.substr(begin, i - begin));
    begin = i + 1;
    if (cell.empty() && separator == ' ') continue;
    if (cell.size() > 1 && cell.starts_with('"') && cell.ends_with('"'))
      cell = trim(cell.substr(1, cell.size() - 2));
    cells.push_back(cell);
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::optional<std::string> ungroup(std::string_view whole, char mark) {
  const std::size_t sign = whole.starts_with('-') || whole.starts_with('+') ? 1 : 0;
  const std::size_t first = whole.find(mark);
  if (first == npos || first <= sign || first > sign + 3 || whole[sign] == '0') return std::nullopt;
  if ((whole.size() - first) % 4 != 0) return std::nullopt;
  std::string digits(whole);
  for (std::size_t i = sign; i < whole.size(); ++i) {
    if (i >= first && (i - first) % 4 == 0 ? whole[i] != mark : !is_digit(whole[i])) return std::nullopt;
  }
  std::erase(digits, mark);
  return digits;
}

std::optional<double> read_number(std::string_view cell, char decimal) {
  const std::size_t point = std::min(cell.find(decimal), cell.size());
  std::string text(cell.substr(0, point));
  for (const char mark : {decimal == '.' ? ',' : '.', ' ', '\''}) text = ungroup(text, mark).value_or(text);
  if (decimal == ',' && text.find('.') != npos) return std::nullopt;
  if (point < cell.size()) text.append(".").append(cell.substr(point + 1));
  std::ranges::replace_if(
      text, [](char c) { return c == 'D' || c == 'd'; }, 'e');  // Fortran's exponent.
  return to_number(text);
}

bool marks_gap(std::string_view cell) {
  constexpr std::array gaps{"nan", "-nan", "NaN", "inf", "-inf", "Inf", "-Inf", "NA", "n/a", "N/A", "#N/A"};
  return std::ranges::count(gaps, cell) > 0;
}

bool is_note(std::string_view cell) {
  const std::size_t start = cell.find_first_not_of("+-.,<>~ ");
  return !cell.empty() && !marks_gap(cell) && (start == npos || !is_digit(cell[start]));
}

}  // namespace dynacol::detail::cells
