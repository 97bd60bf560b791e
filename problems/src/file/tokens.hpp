// The tokens of an expression, and the canonical spelling of names.
#pragma once

#include <string>
#include <vector>

#include <dynacol/problems/detail/text.hpp>

namespace dynacol::detail {

/// A word of an expression.
struct Token {
  enum class Kind { number, superscript, name, symbol, end };
  Kind kind = Kind::end;
  std::string text;       ///< In its plain spelling. `and`, `or` and `not` are symbols.
  double value = 0;       ///< Of a number or a superscript.
  int primes = 0;         ///< After a name.
  std::size_t begin = 0;  ///< Bytes of the snippet's text.
  std::size_t end = 0;

  [[nodiscard]] bool is(std::string_view symbol) const { return kind == Kind::symbol && text == symbol; }
};

/// The tokens of an expression, of which the last is `end`. Throws InputError for what can be in none.
[[nodiscard]] std::vector<Token> tokenize(const Snippet& snippet);

/// A name as the tokens spell it, so that letters that look the same are the same.
[[nodiscard]] std::string canonical(std::string_view name);
/// Whether the text is one name, without primes.
[[nodiscard]] bool is_name(std::string_view text);

}  // namespace dynacol::detail
