// The keys and sections of a problem file, before its expressions are parsed.
#pragma once

#include <string>
#include <vector>

#include <dynacol/problems/detail/text.hpp>

namespace dynacol::detail {

/// The version of the format that this release reads. It reads every earlier one too.
inline constexpr int problem_format = 1;
inline constexpr std::size_t max_problem_bytes = std::size_t{1} << 20U;

/// A line `name = value` of a section. A number is kept as text, like any other expression.
struct Assignment {
  Snippet name;
  Snippet value;
};

/// What a key or a section holds, and where it stands. Where it is absent, `place` has no source.
template <class Item>
struct Listed : std::vector<Item> {
  Place place;
  [[nodiscard]] bool given() const { return place.source != nullptr; }
};

/// A problem file with its keys checked, and its expressions still text. Sections keep the order of the file.
struct FileOutline {
  struct Interface {
    Snippet at;
    Listed<Snippet> conditions;
  };

  std::string path;
  std::string title;
  std::vector<std::string> warnings;
  bool periodic = false;
  Listed<Snippet> unknowns, scalars, domain, time;
  Listed<Snippet> equations, left, right, conditions, stop_when;
  Listed<Snippet> hints_in_x, hints_in_t;
  Listed<Assignment> parameters, definitions, tables, continuation;
  Listed<Assignment> initial, guess, exact, scales, tolerances;
  std::vector<Interface> interfaces;
};

/// Throws InputError for bytes that are no TOML, or that have wrong keys or wrong kinds of value.
[[nodiscard]] FileOutline read_outline(std::string_view bytes, const std::string& path);

/// Strict TOML, and for each of its bytes, and its end, the offset in the text that it was made from.
struct Repaired {
  std::string text;
  std::vector<std::size_t> origin;
};

/// Quotes keys with Greek letters, and straightens pasted quotes, spaces and minus signs. Throws InputError,
/// with the fix, for the commonest mistakes in TOML.
[[nodiscard]] Repaired repair_toml(const std::shared_ptr<const Source>& source);

}  // namespace dynacol::detail
