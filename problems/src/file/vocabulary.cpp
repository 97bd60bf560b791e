// The built-in functions, and advice for names that are unknown or come from other languages.

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "scope.hpp"

namespace dynacol::detail {
namespace {

using engine::Op;
using Kind = Symbol::Kind;

constexpr auto builtins = std::to_array<Builtin>({
    {"sin", Op::sin},       {"cos", Op::cos},     {"tan", Op::tan},     {"asin", Op::asin},
    {"acos", Op::acos},     {"atan", Op::atan},   {"atan2", Op::atan2}, {"sinh", Op::sinh},
    {"cosh", Op::cosh},     {"tanh", Op::tanh},   {"sech", Op::sech},   {"asinh", Op::asinh},
    {"acosh", Op::acosh},   {"atanh", Op::atanh}, {"exp", Op::exp},     {"expm1", Op::expm1},
    {"log", Op::log},       {"log1p", Op::log1p}, {"log10", Op::log10}, {"sqrt", Op::sqrt},
    {"cbrt", Op::cbrt},     {"abs", Op::abs},     {"sign", Op::sign},   {"min", Op::min},
    {"max", Op::max},       {"erf", Op::erf},     {"erfc", Op::erfc},   {"erfcx", Op::erfcx},
    {"if", Op::where},      {"dx", Op::dx},       {"dt", Op::dt},       {"integral", Op::integral},
    {"before", Op::before}, {"after", Op::after},
});

/// What other languages call things: the words, and what to write here.
constexpr auto translations = std::to_array<std::array<std::string_view, 2>>({
    {"ln", "log(...)"},
    {"e", "exp(1), and exp(a) for e^a"},
    {"pow power", "a^b"},
    {"sgn", "sign(...)"},
    {"fabs", "abs(...)"},
    {"cot", "1/tan(...)"},
    {"coth", "1/tanh(...)"},
    {"sec", "1/cos(...)"},
    {"csc", "1/sin(...)"},
    {"arcsin", "asin(...)"},
    {"arccos", "acos(...)"},
    {"arctan", "atan(...)"},
    {"heaviside Heaviside step", "if(x < 0, 0, 1)"},
    {"where ifelse piecewise", "if(test, a, b)"},
    {"int integrate", "integral(...)"},
    {"diff grad div laplacian d ddx dxx", "derivatives as u_t, u_x, u_xx and dx(...)"},
});

bool is_kind(const Scope& scope, const std::string& name, Kind kind) {
  const auto found = scope.symbols.find(name);
  return found != scope.symbols.end() && found->second.kind == kind;
}

/// The spelling for du/dt, d2u/dx2, d^2u/dx^2, dudx, ux, u_2x and the like. Empty if the name is none of
/// them.
std::string derivative_meant(const Scope& scope, const std::vector<Token>& tokens, std::size_t at) {
  constexpr std::size_t longest = 8;  // d ^ 2 u / dx ^ 2
  std::string typed;
  for (std::size_t i = at; i < std::min(at + longest, tokens.size()); ++i) typed += tokens[i].text;
  std::erase_if(typed, [](char c) { return c == '^' || c == '/'; });
  const std::string& name = tokens[at].text;
  for (const auto& [unknown, symbol] : scope.symbols) {
    if (symbol.kind != Kind::unknown && symbol.kind != Kind::scalar) continue;
    for (std::size_t order = 1; order <= 4; ++order) {
      for (const char variable : {'x', 't'}) {
        const std::string suffix(order, variable);
        const std::string leibniz =
            fmt::format("d{}{}d{}", order > 1 ? std::to_string(order) : "", unknown, variable);
        if (typed.starts_with(leibniz) || name == unknown + suffix)
          return fmt::format("{}_{}", unknown, suffix);
      }
    }
  }
  return {};
}

/// "a*b" where the name is two known ones run together.
std::string product_meant(const Scope& scope, const std::string& name) {
  constexpr std::size_t longest = 32;  // Bounds the work.
  for (std::size_t i = 1; i < name.size() && name.size() <= longest; ++i) {
    const std::string second = name.substr(i);
    if (scope.find(name.substr(0, i)).symbol == nullptr) continue;
    if (scope.find(second).symbol != nullptr || find_builtin(second) != nullptr)
      return name.substr(0, i) + "*" + second;
  }
  return {};
}

std::vector<std::string> candidates(const Scope& scope, bool called) {
  std::vector<std::string> names = scope.names();
  for (const auto& unknown : scope.names(Kind::unknown)) {
    for (const char* suffix : {"_x", "_xx", "_t", "_xxx", "_xxxx", "_tt"}) names.push_back(unknown + suffix);
  }
  for (const Builtin& builtin : builtins) {
    if (called) names.emplace_back(builtin.name);
  }
  return names;
}

}  // namespace

const Builtin* find_builtin(std::string_view name) {
  const auto* found = std::ranges::find(builtins, name, &Builtin::name);
  return found == builtins.end() ? nullptr : found;
}

std::string explain_name(const Scope& scope, const std::vector<Token>& tokens, std::size_t at) {
  const std::string& name = tokens[at].text;
  const bool called = tokens[at + 1].is("(");
  if (find_builtin(name) != nullptr) {
    const bool raised = tokens[at + 1].is("^") || tokens[at + 1].kind == Token::Kind::superscript;
    return fmt::format("'{0}' is a function; write {0}(...){1}", name, raised ? "^2 for its square" : "");
  }
  const std::string head = fmt::format("'{}' is not defined", excerpt(name));
  if (const auto meant = derivative_meant(scope, tokens, at); !meant.empty()) {
    return fmt::format("{}; that derivative is written {}", head, meant);
  }
  for (const auto& [words, spelling] : translations) {
    if (std::ranges::count(split(words, ' '), name) == 0) continue;
    if (called || name == "e" || tokens[at + 1].is("/")) return fmt::format("{}; write {}", head, spelling);
  }
  if (name == "inf" || name == "Inf" || name == "infinity")
    return head + "; cut an infinite range off at a large number";
  const std::size_t mark = name.rfind('_');
  if (mark != std::string::npos && is_kind(scope, name.substr(0, mark), Kind::parameter) &&
      name.find_first_not_of("xt", mark + 1) == std::string::npos) {
    return fmt::format("{}; {} is a constant, and has no derivatives", head, name.substr(0, mark));
  }
  if (mark != std::string::npos && is_kind(scope, name.substr(0, mark), Kind::unknown) &&
      name.find_first_not_of("ryzs", mark + 1) == std::string::npos) {
    return fmt::format("{}; the variable in space is always x, as in {}_x", head, name.substr(0, mark));
  }
  if (const auto meant = product_meant(scope, name); !meant.empty())
    return fmt::format("{}; did you mean {}?", head, meant);
  return head + suggest(name, candidates(scope, called),
                        called ? "; it is neither a function nor under [tables]"
                               : "; list it in 'unknowns', or give it under [parameters] or [definitions]");
}

}  // namespace dynacol::detail
