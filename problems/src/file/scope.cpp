// Declares a problem file's names, and resolves parameters and definitions in topological order.

#include "scope.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {
namespace {

using Kind = Symbol::Kind;

const char* noun(Kind kind) {
  constexpr std::array nouns{"reserved", "an unknown", "a scalar", "a parameter", "a definition", "a table"};
  return nouns[static_cast<std::size_t>(kind)];
}

/// The name and the derivatives that a suffix such as `_xxt` spells, if there is one.
Reference find_derivative(const Scope& scope, const std::string& name) {
  const std::size_t mark = name.find_last_not_of("xt");
  if (mark == std::string::npos || name[mark] != '_' || mark + 1 == name.size()) return {};
  const auto found = scope.symbols.find(name.substr(0, mark));
  if (found == scope.symbols.end()) return {};
  // With a constant k, a mistyped k_t should be an error, and not zero.
  const Kind kind = found->second.kind;
  if (kind != Kind::unknown && kind != Kind::scalar && kind != Kind::definition) return {};
  const std::string_view suffix = std::string_view(name).substr(mark + 1);
  return {&found->second, static_cast<int>(std::ranges::count(suffix, 'x')),
          static_cast<int>(std::ranges::count(suffix, 't'))};
}

void declare(Scope& scope, const Snippet& name, Symbol symbol) {
  const std::string text = canonical(trim(name.text));
  const Place place = name.at(0, name.text.size());
  if (!is_name(text)) {
    const bool several = text.find_first_of(", ") != std::string::npos;
    refuse(place,
           fmt::format("'{}' cannot be a name; {}", excerpt(text),
                       several ? R"(list names one by one, as in ["u", "v"])"
                               : "a name is a letter, then letters, digits and underscores, and is not "
                                 "'and', 'or' or 'not'"));
  }
  const Symbol* derived = find_derivative(scope, text).symbol;
  if (derived != nullptr && derived->kind != Kind::definition) {
    refuse(place, fmt::format("'{}' is a derivative of {}; choose another name", text, noun(derived->kind)));
  }
  if (symbol.kind == Kind::table && find_builtin(text) != nullptr) {
    refuse(place, fmt::format("'{}' is a function already; choose another name", text));
  }
  const auto [found, added] = scope.symbols.emplace(text, symbol);
  if (!added)
    refuse(place, fmt::format("'{}' is {} already; choose another name", text, noun(found->second.kind)));
}

/// Works out parameters and definitions, each after those that it uses. A chain may be as long as the file,
/// so this keeps its own stack.
class Resolver {
 public:
  Resolver(const FileOutline& outline, Scope& scope, const std::map<int, double>& easy)
      : outline_(outline), scope_(scope), easy_(easy) {}

  void resolve(const Symbol& root) {
    visit(root);
    while (!path_.empty()) {
      if (path_.back().waiting.empty()) {
        work_out(*path_.back().symbol);
        path_.pop_back();
        continue;
      }
      const Symbol* next = path_.back().waiting.back();
      path_.back().waiting.pop_back();
      visit(*next);
    }
  }

 private:
  struct Visit {
    const Symbol* symbol;
    std::vector<const Symbol*> waiting;
  };
  static constexpr engine::Node in_progress = engine::no_node - 1;

  [[nodiscard]] const Assignment& line(const Symbol& symbol) const {
    return (symbol.kind == Kind::parameter ? outline_.parameters : outline_.definitions)[symbol.index];
  }
  engine::Node& node(const Symbol& symbol) {
    return scope_.symbols.at(canonical(trim(line(symbol).name.text))).node;
  }

  void visit(const Symbol& symbol) {
    if (symbol.node == in_progress) refuse_circle(symbol);
    if (symbol.node != engine::no_node || symbol.kind == Kind::table) return;
    node(symbol) = in_progress;
    path_.push_back({&symbol, {}});
    const auto tokens = tokenize(line(symbol).value);
    for (std::size_t i = 0; i < tokens.size(); ++i) {
      if (tokens[i].kind != Token::Kind::name) continue;
      if (tokens[i + 1].is("(") && find_builtin(tokens[i].text) != nullptr) continue;
      if (const Symbol* used = scope_.find(tokens[i].text).symbol) path_.back().waiting.push_back(used);
    }
  }

  [[noreturn]] void refuse_circle(const Symbol& symbol) const {
    constexpr std::size_t most_shown = 8;
    std::vector<std::string> names;
    for (auto step = std::ranges::find(path_, &symbol, &Visit::symbol); step != path_.end(); ++step) {
      names.push_back(line(*step->symbol).name.text);
    }
    if (names.size() > most_shown) {
      names.resize(most_shown);
      names.back() = "...";
    }
    refuse(line(symbol).value.place,
           fmt::format("{0} is defined in a circle: {1} -> {0}; give one of them a value "
                       "of its own",
                       line(symbol).name.text, join(names, " -> ")));
  }

  void work_out(const Symbol& symbol) {
    const Assignment& assignment = line(symbol);
    engine::Node result = parse_expression(scope_, assignment.value);
    if (symbol.kind == Kind::parameter) {
      engine::Graph& graph = scope_.graph;
      if (graph[result].uses != 0) {
        refuse(assignment.value.place,
               fmt::format("the parameter {} must be constant; what depends on x, t or "
                           "the unknowns goes under [definitions]",
                           assignment.name.text));
      }
      // A number becomes an input of the compiled model. A formula of other parameters stays one, and follows
      // them, unless continuation varies it.
      const bool number = graph[result].op == engine::Op::constant;
      const auto easy = easy_.contains(symbol.index) ? std::optional(easy_.at(symbol.index)) : std::nullopt;
      if (number || easy || !graph.test(result, [](double value) { return std::isfinite(value); })) {
        const double value = parse_constant(scope_, assignment.value);
        result = graph.parameter({number ? canonical(trim(assignment.name.text)) : "", value, easy});
      }
    }
    node(symbol) = result;
  }

  const FileOutline& outline_;
  Scope& scope_;
  const std::map<int, double>& easy_;
  std::vector<Visit> path_;
};

Scope build(const FileOutline& outline, const std::vector<std::shared_ptr<const engine::Rows>>& tables,
            const std::map<int, double>& easy) {
  Scope scope{.graph = {}, .symbols = {}, .tables = tables};
  engine::Graph& graph = scope.graph;
  scope.symbols = {{"x", {.node = graph.x()}},
                   {"t", {.node = graph.t()}},
                   {"pi", {.node = graph.constant(std::numbers::pi)}}};
  for (const auto* names : {&outline.unknowns, &outline.scalars}) {
    if (std::ssize(*names) <= max_unknowns) continue;
    refuse(names->place,
           fmt::format("there are {} names here, and the limit is {}", names->size(), max_unknowns));
  }
  for (int i = 0; i < std::ssize(outline.unknowns); ++i)
    declare(scope, outline.unknowns[i], {Kind::unknown, graph.unknown(i), i});
  for (int i = 0; i < std::ssize(outline.scalars); ++i)
    declare(scope, outline.scalars[i], {Kind::scalar, graph.scalar(i), i});
  for (const auto& [kind, section] :
       {std::pair(Kind::table, &outline.tables), std::pair(Kind::parameter, &outline.parameters),
        std::pair(Kind::definition, &outline.definitions)}) {
    for (int i = 0; i < std::ssize(*section); ++i)
      declare(scope, (*section)[i].name, {kind, engine::no_node, i});
  }
  scope.symbols.emplace("π", scope.symbols.at("pi"));  // Unless the file has its own use for the letter.
  Resolver resolver(outline, scope, easy);
  for (const auto* section : {&outline.parameters, &outline.definitions}) {
    for (const auto& line : *section) resolver.resolve(scope.symbols.at(canonical(trim(line.name.text))));
  }
  return scope;
}

}  // namespace

Reference Scope::find(const std::string& name, int primes) const {
  const auto found = symbols.find(name);
  Reference reference = found != symbols.end() ? Reference{&found->second} : find_derivative(*this, name);
  reference.dx += primes;
  return reference;
}

std::vector<std::string> Scope::names(std::optional<Kind> kind) const {
  std::vector<std::string> found;
  for (const auto& [name, symbol] : symbols) {
    if (symbol.kind == kind.value_or(symbol.kind)) found.push_back(name);
  }
  return found;
}

Scope make_scope(const FileOutline& outline, const std::vector<std::shared_ptr<const engine::Rows>>& tables) {
  Scope scope = build(outline, tables, {});
  // Easy values may use the parameters, so those that continuation varies are marked in a second pass.
  std::map<int, double> easy;
  for (const auto& [name, value] : outline.continuation) {
    const Symbol* symbol = scope.find(canonical(name.text)).symbol;
    if (symbol == nullptr || symbol->kind != Kind::parameter) {
      refuse(name.place, fmt::format("'{}' is not under [parameters]{}", excerpt(name.text),
                                     suggest(name.text, scope.names(Kind::parameter))));
    }
    easy[symbol->index] = parse_constant(scope, value);
  }
  if (!easy.empty()) scope = build(outline, tables, easy);
  // Parsing them again guards them in the graph that is kept.
  for (const auto& line : outline.continuation) static_cast<void>(parse_constant(scope, line.value));
  return scope;
}

}  // namespace dynacol::detail
