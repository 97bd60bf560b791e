// The lexer of expressions, with names in Unicode.

#include "tokens.hpp"

#include <array>
#include <charconv>
#include <cstdint>

#include <fmt/core.h>

namespace dynacol::detail {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::u32string_view superscripts = U"⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻";

bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }

/// Latin with its accents, Greek and Cyrillic; the likes of ℓ, ℏ and 𝜈; and the scripts of East Asia.
bool is_letter(char32_t c) {
  const auto within = [c](char32_t first, char32_t last) { return c >= first && c <= last; };
  return within('a', 'z') || within('A', 'Z') || c == U'µ' ||
         (within(0xC0, 0x2AF) && c != U'×' && c != U'÷') || within(0x386, 0x52F) || within(0x1E00, 0x1FFF) ||
         within(0x2100, 0x214F) || within(0x3040, 0xD7A3) || within(0x1D400, 0x1D7CB);
}

/// Letters, digits, the underscore, subscripts and combining accents.
bool continues_name(char32_t c) {
  return is_letter(c) || is_digit(c) || c == '_' || (c >= 0x2080 && c <= 0x209C) ||
         (c >= 0x300 && c <= 0x36F);
}

int primes_in(char32_t c) {
  return c == '\'' ? 1 : c == '"' || c == U'″' ? 2 : c == U'‴' ? 3 : c == U'⁗' ? 4 : 0;
}

bool is_keyword(std::string_view word) { return word == "and" || word == "or" || word == "not"; }

const char* advice_on(char32_t c) {
  const auto among = [c](std::u32string_view set) { return set.find(c) != npos; };
  if (among(U"∂∇∆")) return "derivatives are written u_t, u_x, u_xx and dx(...)";
  if (among(U"[]{}")) return "group with parentheses, and write subscripts without braces: u_xx";
  if (among(U"_'")) return "the derivative of an expression is written dx(...)";
  if (among(U"&")) return "write 'and'";
  if (among(U"|")) return "write abs(...), or 'or'";
  if (among(U"!~")) return "write 'not', or '!='";
  if (among(U"√")) return "write sqrt(...)";
  if (among(U"∫")) return "write integral(...)";
  if (among(U"?:")) return "a choice is written if(test, a, b)";
  if (among(U";")) return "give each equation a string of its own, and put commas between arguments";
  if (among(U".")) return "write *, / and ^ without a dot";
  return "the operators are + - * / ^ and the comparisons";
}

class Lexer {
 public:
  explicit Lexer(const Snippet& snippet) : snippet_(snippet), text_(snippet.text) {}

  Token next() {
    while (std::u32string_view(U" \t\n\r").find(peek()) != npos) advance();
    Token token{.text = {}, .begin = at_};
    if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1)))) {
      number(token);
    } else if (is_letter(peek())) {
      name(token);
    } else if (superscripts.find(peek()) != npos) {
      superscript(token);
    } else if (at_ < text_.size()) {
      symbol(token);
    }
    token.end = at_;
    return token;
  }

 private:
  [[nodiscard]] char32_t peek(int ahead = 0) const {
    std::size_t offset = at_;
    char32_t character = 0;
    for (int i = 0; i <= ahead; ++i)
      character = offset < text_.size() ? plain(next_character(text_, offset)) : 0;
    return character;
  }
  char32_t advance() { return plain(next_character(text_, at_)); }

  void finish_number(Token& token) const {
    const auto value = to_number(token.text);
    if (!value) {
      refuse(snippet_.at(token.begin, at_),
             fmt::format("'{}' is not a number that double precision can hold", excerpt(token.text)));
    }
    token.value = *value;
  }

  void number(Token& token) {
    const auto take = [&] { token.text += static_cast<char>(advance()); };
    while (is_digit(peek()) || peek() == '.') take();
    const bool sign = peek(1) == '-' || peek(1) == '+';
    if ((peek() == 'e' || peek() == 'E') && is_digit(peek(sign ? 2 : 1))) {
      take();
      take();
      while (is_digit(peek())) take();
    }
    token.kind = Token::Kind::number;
    finish_number(token);
  }

  void superscript(Token& token) {
    while (superscripts.find(peek()) != npos)
      token.text += std::string_view("0123456789+-")[superscripts.find(advance())];
    token.kind = Token::Kind::superscript;
    finish_number(token);
  }

  void name(Token& token) {
    while (continues_name(peek())) advance();
    token.text = canonical(text_.substr(token.begin, at_ - token.begin));
    token.kind = is_keyword(token.text) ? Token::Kind::symbol : Token::Kind::name;
    while (token.kind == Token::Kind::name && primes_in(peek()) > 0) token.primes += primes_in(advance());
  }

  void symbol(Token& token) {
    token.kind = Token::Kind::symbol;
    const char32_t c = advance();
    if (c == U'≤' || c == U'≥' || c == U'≠') {
      token.text = c == U'≤' ? "<=" : c == U'≥' ? ">=" : "!=";
    } else if (c == '*' && peek() == '*') {
      advance();
      token.text = "^";
    } else if (std::u32string_view(U"<>=!").find(c) != npos && peek() == '=') {
      advance();
      token.text = {static_cast<char>(c), '='};
    } else if (std::u32string_view(U"+-*/^(),<>=").find(c) != npos) {
      token.text = {static_cast<char>(c)};
    } else {
      const std::string code =
          c < ' ' || c > '~' ? fmt::format(" (U+{:04X})", static_cast<std::uint32_t>(c)) : "";
      refuse(snippet_.at(token.begin, at_),
             fmt::format("'{}'{} has no meaning here; {}",
                         excerpt(text_.substr(token.begin, at_ - token.begin)), code, advice_on(c)));
    }
  }

  const Snippet& snippet_;
  std::string_view text_;
  std::size_t at_ = 0;
};

}  // namespace

std::vector<Token> tokenize(const Snippet& snippet) {
  Lexer lexer(snippet);
  std::vector<Token> tokens{lexer.next()};
  while (tokens.back().kind != Token::Kind::end) tokens.push_back(lexer.next());
  return tokens;
}

std::string canonical(std::string_view name) {
  // The micro and ohm signs, and the two epsilons and phis, between which fonts and keyboards choose freely.
  constexpr std::array<std::array<std::string_view, 2>, 4> twins{
      {{"\u00B5", "\u03BC"}, {"\u2126", "\u03A9"}, {"\u03F5", "\u03B5"}, {"\u03D5", "\u03C6"}}};
  std::string result(name);
  for (const auto& [from, to] : twins) {
    for (std::size_t i = result.find(from); i != npos; i = result.find(from, i))
      result.replace(i, from.size(), to);
  }
  return result;
}

bool is_name(std::string_view text) {
  for (std::size_t offset = 0; offset < text.size();) {
    const bool first = offset == 0;
    const char32_t c = next_character(text, offset);
    if (first ? !is_letter(c) : !continues_name(c)) return false;
  }
  return !text.empty() && !is_keyword(text);
}

}  // namespace dynacol::detail
