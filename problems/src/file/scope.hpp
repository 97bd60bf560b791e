// The symbol table of a problem file, and the parsing of expressions in it.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <dynacol/model/detail/graph.hpp>

#include "outline.hpp"
#include "tokens.hpp"

namespace dynacol::detail {

/// What a name stands for.
struct Symbol {
  enum class Kind { reserved, unknown, scalar, parameter, definition, table };
  Kind kind = Kind::reserved;
  engine::Node node = engine::no_node;
  int index = 0;  ///< Among the file's things of its kind.
};

/// A name as it is used: `u_xxt` and `u_t''` are both u, with two derivatives in x and one in t.
struct Reference {
  const Symbol* symbol = nullptr;  ///< Null where nothing has that name.
  int dx = 0;
  int dt = 0;
};

/// The names of a problem file, and the graph that holds their expressions.
struct Scope {
  engine::Graph graph;
  std::map<std::string, Symbol> symbols;
  std::vector<std::shared_ptr<const engine::Rows>> tables;

  [[nodiscard]] Reference find(const std::string& name, int primes = 0) const;
  [[nodiscard]] std::vector<std::string> names(std::optional<Symbol::Kind> kind = {}) const;
};

/// Declares every name, and works out the parameters and definitions. `tables` has the rows of each table.
[[nodiscard]] Scope make_scope(const FileOutline& outline,
                               const std::vector<std::shared_ptr<const engine::Rows>>& tables);

// These parse text into the scope's graph, and throw InputError with the place and the likely fix.
[[nodiscard]] engine::Node parse_expression(Scope& scope, const Snippet& text);
/// Gives the left side minus the right.
[[nodiscard]] engine::Node parse_equation(Scope& scope, const Snippet& text);
/// Refuses what is not constant or not finite. A guard holds the value fixed.
[[nodiscard]] double parse_constant(Scope& scope, const Snippet& text);

/// A function that every file knows.
struct Builtin {
  const char* name;
  engine::Op op;
};
/// Null if there is none of that name.
[[nodiscard]] const Builtin* find_builtin(std::string_view name);
/// The message for `tokens[at]`, which names nothing.
[[nodiscard]] std::string explain_name(const Scope& scope, const std::vector<Token>& tokens, std::size_t at);

}  // namespace dynacol::detail
