// Translates figures into gnuplot's scripts, with all text quoted safely.

#pragma once

#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

#include <dynacol/plots/detail/figure.hpp>

namespace dynacol::plots::detail {

enum class Format { png, svg, pdf, gif };

/// The format that a file's extension names. Throws InputError if it names none.
[[nodiscard]] Format format_of(const std::string& file);

/// Text as a string of gnuplot's, in which nothing is a command, a macro or an escape.
[[nodiscard]] std::string quote(std::string_view text);

/// Writes a script, with its data, that draws the frames on standard output, and closes `script`.
void write_script(std::FILE* script, const std::vector<Figure>& frames, Format format);

}  // namespace dynacol::plots::detail
