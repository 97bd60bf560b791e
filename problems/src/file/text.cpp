// Helpers for UTF-8 text, suggestions by edit distance, and messages with a line and a column.

#include <dynacol/problems/detail/text.hpp>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include <dynacol/lib/types.hpp>

namespace dynacol::detail {
namespace {

bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80; }

std::size_t characters(std::string_view text) {
  return text.size() - std::ranges::count_if(text, continues_character);
}

/// The start of the character that holds the byte at `offset`.
std::size_t character_start(std::string_view text, std::size_t offset) {
  offset = std::min(offset, text.size());
  while (offset > 0 && offset < text.size() && continues_character(text[offset])) --offset;
  return offset;
}

/// Edits (an insertion, a deletion, a change or a swap) from one word to the other, whatever their case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto same = [&](std::size_t i, std::size_t j) {
    return std::tolower(static_cast<unsigned char>(a[i - 1])) ==
           std::tolower(static_cast<unsigned char>(b[j - 1]));
  };
  std::vector<std::vector<std::size_t>> d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      d[i][j] = i + j;
      if (i == 0 || j == 0) continue;
      d[i][j] = std::min({d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j))
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
    }
  }
  return d.back().back();
}

}  // namespace

std::string_view trim(std::string_view text) {
  constexpr std::string_view blanks = " \t\n\r\f\v";
  const std::size_t begin = text.find_first_not_of(blanks);
  if (begin == std::string_view::npos) return text.substr(0, 0);
  return text.substr(begin, text.find_last_not_of(blanks) + 1 - begin);
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find(separator, begin), text.size());
    parts.emplace_back(trim(text.substr(begin, end - begin)));
    begin = end + 1;
  }
  return parts;
}

std::string join(const std::vector<std::string>& words, std::string_view separator) {
  std::string text;
  for (std::size_t i = 0; i < words.size(); ++i) text.append(i == 0 ? "" : separator).append(words[i]);
  return text;
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string printable(std::string_view text) {
  std::string result(text);
  std::ranges::replace_if(
      result, [](char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7F'; }, ' ');
  return result;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;
  const std::size_t end = character_start(text, longest);
  return printable(text.substr(0, end)) + (end < text.size() ? "..." : "");
}

std::optional<double> to_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string closest(std::string_view word, const std::vector<std::string>& candidates) {
  constexpr std::size_t longest = 64;  // Bounds the work; nobody misspells a longer word.
  std::string best;
  std::size_t least = (word.size() + 1) / 3 + 1;  // About one edit in three letters is a slip.
  for (const auto& candidate : candidates) {
    if (std::max(word.size(), candidate.size()) > longest) continue;
    const std::size_t distance = edit_distance(word, candidate);
    if (distance < least) {
      least = distance;
      best = candidate;
    }
  }
  return best;
}

std::string suggest(std::string_view word, const std::vector<std::string>& candidates,
                    const std::string& otherwise) {
  const std::string best = closest(word, candidates);
  return best.empty() ? otherwise : fmt::format("; did you mean '{}'?", best);
}

void refuse(const Place& place, const std::string& message) {
  constexpr std::size_t context = 100;  // Bytes shown on each side of the mark, in a very long line.
  const std::string_view text = place.source->text;
  const std::string_view above = text.substr(0, place.offset);
  std::string_view before = above.substr(above.rfind('\n') + 1);
  std::string_view after = text.substr(above.size());
  after = after.substr(0, after.find('\n'));
  const auto line = std::ranges::count(above, '\n') + 1;
  const std::size_t column = characters(before) + 1;

  before.remove_prefix(character_start(before, before.size() - std::min(before.size(), context)));
  after = after.substr(0, character_start(after, context));
  const std::size_t width = std::max<std::size_t>(characters(after.substr(0, place.length)), 1);
  throw InputError(fmt::format("{}:{}:{}: {}\n  {}{}\n  {}^{}", place.source->name, line, column, message,
                               printable(before), printable(after), std::string(characters(before), ' '),
                               std::string(width - 1, '~')));
}

Snippet Snippet::from(std::string name, const std::string& text) {
  return {text, {std::make_shared<const Source>(Source{std::move(name), text}), 0, text.size()}};
}

Place Snippet::at(std::size_t begin, std::size_t end) const {
  // Quotes and line continuations only add to what was typed, so the text is a subsequence of it.
  const std::string_view typed = std::string_view(place.source->text).substr(place.offset, place.length);
  std::size_t cursor = typed != text && (typed.starts_with('"') || typed.starts_with('\'')) ? 1 : 0;
  std::optional<std::size_t> first;
  for (std::size_t i = 0; i < std::min(std::max(end, begin + 1), text.size()); ++i) {
    cursor = typed.find(text[i], cursor);
    if (cursor == std::string_view::npos) return place;
    if (i == begin) first = cursor;
    ++cursor;
  }
  return {place.source, place.offset + first.value_or(cursor), cursor - first.value_or(cursor)};
}

}  // namespace dynacol::detail
