// What the subcommands share: lists of numbers, checks of output paths, and CSV cells.

#include "command.hpp"

#include <cmath>
#include <cstdio>

#include <fmt/core.h>

#include <dynacol/lib/detail/files.hpp>
#include <dynacol/lib/types.hpp>
#include <dynacol/problems/detail/text.hpp>

namespace dynacol::command {
namespace {

constexpr double max_list_length = 1e7;

/// Point i of `count`, as a short decimal where one is within rounding: 0.3, not 0.30000000000000004.
double list_point(double from, double to, int i, int count) {
  if (i == 0) return from;
  if (i == count - 1) return to;
  const double point = std::lerp(from, to, static_cast<double>(i) / (count - 1));
  const double rounding = 4e-16 * std::fmax(std::abs(from), std::abs(to));
  if (std::abs(point) < rounding) return 0;
  const double shorter = detail::to_number(fmt::format("{:.12g}", point)).value_or(point);
  return std::abs(shorter - point) <= rounding ? shorter : point;
}

}  // namespace

std::vector<std::string> split_items(const std::string& text, char separator) {
  std::vector<std::string> items(1);
  int depth = 0;
  for (const char c : text) {
    depth += c == '(' ? 1 : c == ')' ? -1 : 0;
    if (c == separator && depth <= 0) {
      items.emplace_back();
    } else {
      items.back() += c;
    }
  }
  for (auto& item : items) item = std::string(detail::trim(item));
  return items;
}

std::vector<double> even_points(Range range, int count) {
  std::vector<double> points(count);
  for (int i = 0; i < count; ++i) points[i] = list_point(range.from, range.to, i, count);
  return points;
}

std::vector<double> parse_list(const std::string& text, const std::string& flag, const ReadNumber& read) {
  const bool is_range = text.find(':') != std::string::npos;
  const auto refuse = [&](const std::string& rule) {
    throw InputError(fmt::format("{} is '{}'; {}", flag, detail::excerpt(text), rule));
  };
  const std::string form = "a list is a,b,c or from:to:count";
  std::vector<double> numbers;
  for (const auto& part : split_items(detail::plain(text), is_range ? ':' : ',')) {
    const auto number = detail::to_number(part);
    if (!number && (!read || part.empty()))
      refuse(fmt::format("'{}' is no number, and {}", detail::excerpt(part), form));
    numbers.push_back(number ? *number : read(part));
  }
  if (!is_range) return numbers;
  if (numbers.size() != 3) refuse(form);
  if (numbers[2] < 2 || numbers[2] > max_list_length || numbers[2] != std::floor(numbers[2])) {
    refuse(fmt::format("in from:to:count, the count is a whole number from 2 to {:.0f}", max_list_length));
  }
  return even_points({numbers[0], numbers[1]}, static_cast<int>(numbers[2]));
}

void check_outputs(const std::vector<std::string>& outputs, const std::vector<std::string>& inputs) {
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const std::string& path = outputs[i];
    if (path.empty()) continue;
    detail::check_writable(path);
    if (path == "-" || path == "/dev/null") continue;
    for (const auto& input : inputs) {
      if (detail::same_file(path, input)) {
        throw InputError(fmt::format("cannot write '{}': it is the input file '{}'", path, input));
      }
    }
    for (std::size_t j = 0; j < i; ++j) {
      if (!outputs[j].empty() && detail::same_file(path, outputs[j])) {
        throw InputError(fmt::format("cannot write '{}': two outputs would go to it", path));
      }
    }
  }
}

std::string csv_cell(const std::string& text) {
  // A spreadsheet takes a cell that starts with one of these for a formula.
  const bool formula = text.find_first_of("=+-@") == 0;
  if (!formula && text.find_first_of(",\"\n\r") == std::string::npos) return text;
  std::string quoted = formula ? "\" " : "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

void warn(const std::string& message) { fmt::print(stderr, "warning: {}\n", message); }

}  // namespace dynacol::command
