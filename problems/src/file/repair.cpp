// A pass before the TOML library, which mends pasted characters and explains common mistakes.

#include <algorithm>
#include <array>
#include <cctype>

#include <fmt/core.h>

#include "outline.hpp"

namespace dynacol::detail {
namespace {

// No problem file needs more than three; the TOML library recurses on both kinds of nesting.
constexpr std::size_t max_depth = 16;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_bare(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || c == '-'; }

/// Knows just enough TOML to tell keys, values, strings and comments apart.
class Repairer {
 public:
  explicit Repairer(const std::shared_ptr<const Source>& source) : source_(source), text_(source->text) {}

  Repaired run() {
    while (at_ < text_.size()) step();
    if (!open_.empty())
      refuse(open_.back(), 1, fmt::format("this '{}' is never closed", text_[open_.back()]));
    result_.origin.push_back(text_.size());
    return std::move(result_);
  }

 private:
  [[noreturn]] void refuse(std::size_t begin, std::size_t length, const std::string& message) const {
    detail::refuse({source_, begin, length}, message);
  }

  /// The next character as ASCII; 'a' for any letter that has none, and a line's end at the end.
  [[nodiscard]] char peek() const {
    std::size_t offset = at_;
    const char32_t character = at_ < text_.size() ? plain(next_character(text_, offset)) : '\n';
    return character < 0x80 ? static_cast<char>(character) : 'a';
  }
  void emit(std::string_view part, std::size_t origin) {
    result_.text += part;
    result_.origin.resize(result_.text.size(), origin);
  }
  void copy(std::size_t count = 1) {
    for (; count > 0 && at_ < text_.size(); --count, ++at_) emit(text_.substr(at_, 1), at_);
  }
  void straighten() {
    emit(std::string(1, peek()), at_);
    next_character(text_, at_);
  }
  /// Moves to the first of these characters, and returns what was passed, without blanks at its end.
  std::string word(std::string_view ends) {
    const std::size_t begin = at_;
    std::size_t end = at_;
    while (ends.find(peek()) == std::string_view::npos) {
      const bool blank = peek() == ' ' || peek() == '\t';
      next_character(text_, at_);
      if (!blank) end = at_;
    }
    at_ = end;
    return plain(text_.substr(begin, end - begin));
  }
  [[nodiscard]] bool in_list() const { return !open_.empty() && text_[open_.back()] == '['; }

  void step() {
    const char c = peek();
    if (c == '#') return copy(text_.find('\n', at_) - at_);
    if (c == '"' || c == '\'') return string();
    if (std::string_view(" \t\n=,[]{}").find(c) != std::string_view::npos) return punctuation(c);
    if (value_) return bare_value();
    if (c == '.') return punctuation(c);
    bare_key();
  }

  void punctuation(char c) {
    if (c == '=' && value_) refuse(at_, 1, "this '=' is out of place; an equation goes in quotes, whole");
    if (c == '=') value_ = true;
    if (c == '\n' && open_.empty()) value_ = false;
    if (c == '=' || c == '\n') dots_ = 0;
    if (c == '.') ++dots_;
    if (c == ',' && open_.empty()) {
      const bool decimal = at_ > 0 && is_digit(text_[at_ - 1]) && is_digit(source_->text[at_ + 1]);
      refuse(at_, 1,
             decimal ? "write numbers with a decimal point, not a comma" : "a list goes in brackets: [a, b]");
    }
    if (c == '[' && !value_) check_header();
    if (c == '{' || (c == '[' && value_)) open_.push_back(at_);
    if ((c == ']' || c == '}') && !open_.empty()) open_.pop_back();
    if (c == '{' || c == ',') value_ = in_list();
    if (c == '}') value_ = true;
    if (c != ' ' && c != '\t' && (c != '\n' || open_.empty())) after_value_ = c == ']' || c == '}';
    if (std::max(open_.size(), dots_) > max_depth) {
      refuse(at_, 1, fmt::format("keys and lists are nested deeper than the limit of {}", max_depth));
    }
    straighten();
  }

  void check_header() const {
    const std::size_t name =
        text_.find_first_not_of(" \t", at_ + (text_.substr(at_).starts_with("[[") ? 2 : 1));
    const char c = name < text_.size() ? text_[name] : '\n';
    if (!is_bare(c) && c != '"' && c != '\'') refuse(at_, 1, "a section starts with its name: [parameters]");
  }

  void require_comma() {
    if (after_value_ && in_list()) {
      refuse(at_, 1, "a comma is missing before this, or a ']' to close the list above");
    }
    after_value_ = value_;
  }

  void string() {
    require_comma();
    const std::size_t begin = at_;
    const char quote = peek();
    const bool pasted = text_[at_] != quote;
    const std::string triple(3, quote);
    const bool long_form = text_.substr(at_).starts_with(triple);
    straighten();
    if (long_form) copy(2);
    while (long_form ? !text_.substr(at_).starts_with(triple)
                     : (pasted ? peek() : source_->text[at_]) != quote) {
      if (at_ == text_.size() || (!long_form && text_[at_] == '\n'))
        refuse(begin, 1, "this quote is never closed");
      if (text_[at_] == '\\' && quote == '"') {
        escape();
      } else {
        copy();
      }
    }
    straighten();
    while (long_form && source_->text[at_] == quote) copy();
  }

  void escape() {
    // These are valid escapes, so "\nu*u_xx" would silently be a new line and u*u_xx.
    constexpr std::array latex{"nu", "nabla", "tau", "theta", "times", "tan", "beta", "rho", "frac"};
    const std::string_view rest = text_.substr(at_ + 1);
    const bool command = std::ranges::any_of(latex, [&](const char* name) { return rest.starts_with(name); });
    if (command || rest.find_first_of("btnfruU\"\\ \t\n") != 0) {
      refuse(at_, 2, "a backslash starts an escape in TOML; write nu or ν for \\nu, and / in a path");
    }
    copy(2);
  }

  void bare_key() {
    const std::size_t begin = at_;
    const std::string key = word("\n=.#[]{},\"");
    if (key.find_first_of(" \t:") != std::string::npos || key.empty()) {
      refuse(begin, at_ - begin, "each line is 'key = value', a [section], or a comment after '#'");
    }
    if (key.find('(') != std::string::npos) {
      refuse(begin, at_ - begin,
             fmt::format("a key is a bare name: write {} = ...", excerpt(key.substr(0, key.find('(')))));
    }
    const bool quote = !std::ranges::all_of(key, is_bare);
    emit(quote ? '"' + key + '"' : key, begin);
  }

  void bare_value() {
    require_comma();
    const std::size_t begin = at_;
    std::string value = word(open_.empty() ? "\n#" : "\n#,]}");
    const std::size_t length = at_ - begin;
    emit(value, begin);
    if (value == "true" || value == "false") return;
    const std::string typed = excerpt(value);
    if (const std::size_t comma = value.find(','); comma != std::string::npos && value.find('(') > comma) {
      value[comma] = '.';
      refuse(begin, length,
             to_number(value) ? "write numbers with a decimal point, not a comma"
                              : fmt::format("a list goes in brackets: [{}]", typed));
    }
    std::erase(value, '_');
    if (const auto number = to_number(value)) {
      const std::size_t point = value.find('.');
      if (point == std::string::npos ||
          (point > 0 && is_digit(value[point - 1]) && is_digit(value[point + 1])))
        return;
      refuse(begin, length, fmt::format("TOML wants a digit on each side of the point: write {}", *number));
    }
    if (value.starts_with('(') && value.find(',') != std::string::npos)
      refuse(begin, length, "a list goes in brackets: [a, b]");
    if (value.find("//") != std::string::npos || value.find('%') != std::string::npos) {
      refuse(begin, length, "a comment starts with '#'");
    }
    const std::size_t blank = value.find(' ');
    if (blank != std::string::npos && to_number(value.substr(0, blank)) &&
        std::isalpha(static_cast<unsigned char>(value[blank + 1])) != 0) {
      refuse(begin, length,
             "a number has no unit; use one system of units throughout, and name it in a comment");
    }
    if (value == "True" || value == "False") refuse(begin, length, "write true or false in small letters");
    if (value.ends_with(';')) refuse(at_ - 1, 1, "a line ends without a semicolon");
    if (value.ends_with("inf") || value.ends_with("nan")) refuse(begin, length, "a number must be finite");
    refuse(begin, length, fmt::format("what is not a plain number goes in quotes: \"{}\"", typed));
  }

  std::shared_ptr<const Source> source_;
  std::string_view text_;
  std::size_t at_ = 0;
  std::vector<std::size_t> open_;  // Where the lists and inline tables that are still open began.
  std::size_t dots_ = 0;           // In the present key.
  bool value_ = false;             // Whether a value stands here, and not a key.
  bool after_value_ = false;
  Repaired result_;
};

}  // namespace

Repaired repair_toml(const std::shared_ptr<const Source>& source) { return Repairer(source).run(); }

}  // namespace dynacol::detail
