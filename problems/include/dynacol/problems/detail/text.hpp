// Text from users: decoding, suggestions for misspelt names, and messages that point at a place in a file.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace dynacol::detail {

/// The text of a file as UTF-8, with `\n` ending its lines. The bytes are UTF-8, UTF-16 or UTF-32, with or
/// without a byte-order mark, or else Windows-1252. Throws InputError, naming the file, if they are no text.
[[nodiscard]] std::string decode(std::string_view bytes, const std::string& name);

/// Whether `decode` takes the bytes for Windows-1252, although they look like another code page.
[[nodiscard]] bool doubtful_encoding(std::string_view bytes);

/// The bytes of a file. Throws InputError if it cannot be read, or as soon as it passes `limit` bytes.
[[nodiscard]] std::string read_bytes(const std::string& path, std::size_t limit);

/// The character of UTF-8 text that starts at `offset`, which moves past it.
char32_t next_character(std::string_view text, std::size_t& offset);
/// The ASCII that a pasted minus sign, times sign, space or prime stands for; any other character as it is.
[[nodiscard]] char32_t plain(char32_t character);
/// The text with `plain` applied to each character.
[[nodiscard]] std::string plain(std::string_view text);

[[nodiscard]] std::string_view trim(std::string_view text);
/// The parts between separators, trimmed.
[[nodiscard]] std::vector<std::string> split(std::string_view text, char separator);
[[nodiscard]] std::string join(const std::vector<std::string>& words, std::string_view separator = ", ");
/// "1 condition", "2 conditions".
[[nodiscard]] std::string counted(std::size_t count, std::string_view noun);
/// The text with a space for each control character.
[[nodiscard]] std::string printable(std::string_view text);
/// The text as a message may show it: cut short, and without control characters.
[[nodiscard]] std::string excerpt(std::string_view text);
/// The finite number that the whole text spells, if it does.
[[nodiscard]] std::optional<double> to_number(std::string_view text);

/// The candidate that `word` is most likely a misspelling of, or an empty string.
[[nodiscard]] std::string closest(std::string_view word, const std::vector<std::string>& candidates);
/// "; did you mean 'nu'?", or `otherwise` where nothing is close.
[[nodiscard]] std::string suggest(std::string_view word, const std::vector<std::string>& candidates,
                                  const std::string& otherwise = {});

/// Decoded text, and what messages call it.
struct Source {
  std::string name;
  std::string text;
};

/// A stretch of a source.
struct Place {
  std::shared_ptr<const Source> source;
  std::size_t offset = 0;
  std::size_t length = 0;
};

/// Throws InputError with the file, line and column, the message, and the line with a mark under the place.
[[noreturn]] void refuse(const Place& place, const std::string& message);

/// A string, and where it was typed. The place may hold quotes and escapes besides.
struct Snippet {
  std::string text;
  Place place;

  /// Text that comes from no file, such as a flag's value.
  [[nodiscard]] static Snippet from(std::string name, const std::string& text);
  /// Where the bytes from `begin` up to `end` of the text were typed.
  [[nodiscard]] Place at(std::size_t begin, std::size_t end) const;
};

}  // namespace dynacol::detail
