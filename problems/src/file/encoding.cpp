// Detects a text file's encoding, and converts it to UTF-8.

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <system_error>

#include <fmt/core.h>

#include <dynacol/lib/types.hpp>
#include <dynacol/problems/detail/text.hpp>

namespace dynacol::detail {
namespace {

using namespace std::string_view_literals;

// A file with more invalid bytes than this is not taken for UTF-8.
constexpr std::ptrdiff_t most_stray_bytes = 100;

/// Empty if the bytes are not valid in the encoding.
std::optional<std::string> convert(std::string_view bytes, const char* from, const char* to = "UTF-8") {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string input(bytes);
  std::string output(3 * bytes.size(), '\0');  // No encoding here grows by more.
  char* in = input.data();
  char* out = output.data();
  std::size_t in_left = input.size();
  std::size_t out_left = output.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return std::nullopt;
  output.resize(output.size() - out_left);
  return output;
}

bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }

bool is_utf8(std::string_view bytes) {
  return std::ranges::all_of(bytes, is_ascii) || convert(bytes, "UTF-8", "UTF-16LE");
}

/// The encoding that a byte-order mark declares or, for UTF-16, that the zeros in ASCII letters imply.
const char* declared_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < bytes.size(); ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (4 * zeros[1] > bytes.size()) return "UTF-16LE";
  if (4 * zeros[0] > bytes.size()) return "UTF-16BE";
  return nullptr;
}

/// The length of the UTF-8 character of several bytes that starts the text, or 0 if none does.
std::size_t utf8_length(std::string_view bytes) {
  if (static_cast<unsigned char>(bytes[0]) < 0xC2) return 0;
  std::size_t length = 0;
  next_character(bytes, length);
  return length > 1 && convert(bytes.substr(0, length), "UTF-8", "UTF-16LE") ? length : 0;
}

/// Windows-1252; or UTF-8 with a few bytes that an editor added in Windows-1252.
std::optional<std::string> from_windows(std::string_view bytes) {
  std::string mixed;
  std::ptrdiff_t majority = 0;  // Of characters in UTF-8 over stray bytes.
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (is_ascii(bytes[i])) {
      mixed += bytes[i];
    } else if (const std::size_t length = utf8_length(bytes.substr(i)); length > 0) {
      mixed += bytes.substr(i, length);
      i += length - 1;
      ++majority;
    } else {
      mixed += convert(bytes.substr(i, 1), "WINDOWS-1252").value_or("\uFFFD");
      if (--majority < -most_stray_bytes) break;
    }
  }
  return majority >= 0 ? mixed : convert(bytes, "WINDOWS-1252");
}

std::optional<std::string> to_utf8(std::string_view bytes) {
  if (const char* encoding = declared_encoding(bytes)) return convert(bytes, encoding);
  return is_utf8(bytes) ? std::string(bytes) : from_windows(bytes);
}

}  // namespace

std::string decode(std::string_view bytes, const std::string& name) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(name +
                     ": this is a spreadsheet, a document or an archive; save it as plain text or CSV");
  }
  const auto converted = to_utf8(bytes);
  if (!converted || converted->find('\0') != std::string::npos) {
    throw InputError(name + ": this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8");
  }
  std::string_view text = *converted;
  while (text.starts_with("\uFEFF")) text.remove_prefix(3);
  if (text.ends_with('\x1A')) text.remove_suffix(1);  // DOS marks the end of a file so.
  std::string lines;
  lines.reserve(text.size());
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (!text.substr(i).starts_with("\r\n")) lines += text[i] == '\r' ? '\n' : text[i];
  }
  return lines;
}

bool doubtful_encoding(std::string_view bytes) {
  if (declared_encoding(bytes) != nullptr || is_utf8(bytes)) return false;
  // Western words rarely have three accented letters in a row; words of other scripts, read as Windows-1252,
  // do.
  return !std::ranges::search_n(bytes, 3, false, {}, is_ascii).empty();
}

std::string read_bytes(const std::string& path, std::size_t limit) {
  const auto close = [](std::FILE* stream) { std::fclose(stream); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(path.c_str(), "rbe"), close);
  std::string bytes;
  std::array<char, BUFSIZ> block{};
  while (stream && bytes.size() <= limit) {
    const std::size_t count = std::fread(block.data(), 1, block.size(), stream.get());
    if (count == 0) break;
    bytes.append(block.data(), count);
  }
  if (!stream || std::ferror(stream.get()) != 0) {
    throw InputError(fmt::format("cannot read '{}': {}", path, std::generic_category().message(errno)));
  }
  if (bytes.size() > limit) {
    throw InputError(
        fmt::format("cannot read '{}': it is larger than the limit of {} MiB", path, limit >> 20U));
  }
  return bytes;
}

char32_t next_character(std::string_view text, std::size_t& offset) {
  const auto byte = [&] { return static_cast<unsigned char>(text[offset]); };
  char32_t character = byte();
  ++offset;
  if (character < 0xC0) return character;
  int more = character < 0xE0 ? 1 : character < 0xF0 ? 2 : 3;
  character &= 0x3FU >> more;
  for (; more > 0 && offset < text.size() && (byte() & 0xC0U) == 0x80; --more, ++offset) {
    character = (character << 6U) | (byte() & 0x3FU);
  }
  return character;
}

char32_t plain(char32_t character) {
  if (character < 0x80) return character;
  const auto among = [&](std::u32string_view set) {
    return set.find(character) != std::u32string_view::npos;
  };
  if (among(U"\u2212\u2010\u2011\u2012\u2013\u2014")) return '-';
  if (among(U"\u00B7\u00D7\u22C5\u2217\u2219\u2022")) return '*';
  if (among(U"\u00F7\u2215\u2044")) return '/';
  if (among(U"\u2032\u2018\u2019\u00B4")) return '\'';
  if (among(U"\u201C\u201D\u201E")) return '"';
  if (among(U"\u00A0\u202F\u205F\u2060\u3000\uFEFF") || (character >= 0x2000 && character <= 0x200B))
    return ' ';
  return character;
}

std::string plain(std::string_view text) {
  std::string result;
  for (std::size_t offset = 0; offset < text.size();) {
    const std::size_t begin = offset;
    const char32_t character = plain(next_character(text, offset));
    if (character < 0x80) {
      result += static_cast<char>(character);
    } else {
      result += text.substr(begin, offset - begin);
    }
  }
  return result;
}

}  // namespace dynacol::detail
