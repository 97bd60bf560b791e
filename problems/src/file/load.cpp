// Parses a problem file's expressions into a Description, compiles that, and gives each fault its place.

#include <algorithm>
#include <cmath>
#include <filesystem>

#include <fmt/core.h>

#include <dynacol/problems/detail/table.hpp>

#include "loaded.hpp"

namespace dynacol::detail {
namespace {

using engine::Node;
using Part = engine::Item::Part;
using Kind = Symbol::Kind;

std::shared_ptr<const engine::Rows> read_rows(const std::string& name, const std::string& path) {
  DataTable table = read_table(path);
  if (table.columns.size() != 2 || table.lines.size() < 2) {
    throw InputError(
        fmt::format("{} has {} and {}; it needs two columns, the argument and the value, and at least "
                    "two rows",
                    path, counted(table.columns.size(), "column"), counted(table.lines.size(), "row")));
  }
  if (!table.header.empty() && table.header[0] == name && table.header[1] != name) {
    throw InputError(fmt::format(
        "{0} has {1} in its first column; the argument of {1}(...) goes first, and its value second", path,
        name));
  }
  make_ascending(table);
  return std::make_shared<const engine::Rows>(
      engine::Rows{std::move(table.columns[0]), std::move(table.columns[1]), path});
}

/// Turns the outline's text into a Description, and remembers where each item was typed.
class Loader {
 public:
  explicit Loader(CompiledFile& file)
      : file_(file), outline_(file.outline), scope_(file.scope), problem_(file.description) {}

  void load() {
    check_kind();
    read_ranges_and_names();
    problem_.equations = equations(outline_.equations, Part::equations);
    problem_.left = equations(outline_.left, Part::left);
    problem_.right = equations(outline_.right, Part::right);
    problem_.conditions = equations(outline_.conditions, Part::conditions);
    for (const auto& [at, conditions] : outline_.interfaces) {
      problem_.interfaces.push_back({parse_constant(scope_, at), {}});
      for (const auto& text : conditions)
        problem_.interfaces.back().conditions.push_back(parse_equation(scope_, text));
    }
    for (const auto& text : outline_.stop_when) problem_.stop_when = parse_expression(scope_, text);
    read_values();
    read_accuracies();
    try {
      file_.compiled = engine::compile(scope_.graph, problem_);
    } catch (const engine::ItemError& error) {
      refuse(place_of(error.item), error.what() + advice_on(error.item));
    }
  }

 private:
  void check_kind() const {
    const auto forbid = [](const auto& key, const char* message) {
      if (key.given()) refuse(key.place, message);
    };
    if (outline_.time.given()) {
      forbid(outline_.guess, "with a 'time', starting values and guesses both go under [initial]");
      forbid(outline_.continuation,
             "[continuation] is for boundary value problems, and this file has a 'time'");
    } else {
      forbid(outline_.initial,
             "[initial] needs a line such as time = [0, 1]; a boundary value problem takes a [guess]");
      forbid(outline_.hints_in_t, "a boundary value problem has no time");
    }
  }

  Range range(const Listed<Snippet>& ends) {
    const Range result{parse_constant(scope_, ends[0]), parse_constant(scope_, ends[1])};
    if (result.from >= result.to || !std::isfinite(result.to - result.from)) {
      refuse(ends.place,
             fmt::format("this range is [{}, {}]; its end must be above its start, by a finite amount",
                         result.from, result.to));
    }
    return result;
  }

  void read_ranges_and_names() {
    problem_.title = outline_.title;
    problem_.periodic = outline_.periodic;
    problem_.domain = range(outline_.domain);
    problem_.time_dependent = outline_.time.given();
    if (problem_.time_dependent) problem_.time = range(outline_.time);
    for (const auto& name : outline_.unknowns) {
      places_[{Part::unknowns, problem_.unknowns.size()}] = name.place;
      problem_.unknowns.push_back({canonical(trim(name.text)), -1});
    }
    for (const auto& name : outline_.scalars) problem_.scalars.push_back({canonical(trim(name.text))});
    for (const auto& text : outline_.hints_in_t) problem_.jumps.push_back(parse_constant(scope_, text));
    for (const auto& text : outline_.hints_in_x) {
      const double x = problem_.hints.emplace_back(parse_constant(scope_, text));
      if (x >= problem_.domain.from && x <= problem_.domain.to) continue;
      refuse(text.place, fmt::format("x = {} is outside the domain [{}, {}]", x, problem_.domain.from,
                                     problem_.domain.to));
    }
  }

  std::vector<Node> equations(const Listed<Snippet>& texts, Part part) {
    std::vector<Node> nodes;
    for (const auto& text : texts) {
      places_[{part, nodes.size()}] = text.place;
      nodes.push_back(parse_equation(scope_, text));
    }
    return nodes;
  }

  /// Which unknown or, counting on, which scalar a key names; and whether it names its rate.
  [[nodiscard]] std::pair<int, bool> subject(const Snippet& name, bool rate_allowed) const {
    const auto [symbol, dx, dt] = scope_.find(canonical(name.text));
    if (symbol == nullptr || (symbol->kind != Kind::unknown && symbol->kind != Kind::scalar)) {
      auto names = scope_.names(Kind::unknown);
      for (auto& scalar : scope_.names(Kind::scalar)) names.push_back(std::move(scalar));
      refuse(name.place, fmt::format("'{}' is neither an unknown nor a scalar{}", excerpt(name.text),
                                     suggest(name.text, names, "; those are " + excerpt(join(names)))));
    }
    if (dx > 0 || dt > (rate_allowed ? 1 : 0)) {
      refuse(name.place,
             fmt::format("'{}' takes no value here; give the unknown itself", excerpt(name.text)));
    }
    return {symbol->index + (symbol->kind == Kind::scalar ? static_cast<int>(problem_.unknowns.size()) : 0),
            dt == 1};
  }

  void read_values() {
    for (const auto* section : {&outline_.initial, &outline_.guess, &outline_.exact}) {
      for (const auto& [name, value] : *section) {
        const auto [index, rate] = subject(name, section == &outline_.initial);
        const bool exact = section == &outline_.exact;
        auto& list = exact ? problem_.exact : rate ? problem_.start_rate : problem_.start;
        list.resize(problem_.unknowns.size() + problem_.scalars.size(), engine::no_node);
        list[index] = parse_expression(scope_, value);
        places_[{exact ? Part::exact : rate ? Part::start_rate : Part::start, index}] = value.place;
      }
    }
  }

  void read_accuracies() {
    const int unknowns = static_cast<int>(problem_.unknowns.size());
    for (const auto* section : {&outline_.scales, &outline_.tolerances}) {
      const bool scale = section == &outline_.scales;
      for (const auto& [name, text] : *section) {
        const int i = subject(name, false).first;
        const double value = parse_constant(scope_, text);
        if (value <= 0 || (!scale && value >= 1)) {
          refuse(text.place,
                 fmt::format("this is {}; it must be above 0{}", value, scale ? "" : " and below 1"));
        }
        const auto set = [&](auto& target) { (scale ? target.scale : target.tolerance) = value; };
        i < unknowns ? set(problem_.unknowns[i]) : set(problem_.scalars[i - unknowns]);
      }
    }
  }

  [[nodiscard]] Place place_of(engine::Item item) const {
    if (const auto found = places_.find({item.part, item.index}); found != places_.end())
      return found->second;
    if (item.part == Part::interfaces && item.index >= 0) {
      const auto& interface = outline_.interfaces[item.index];
      return item.condition < 0 ? interface.at.place : interface.conditions[item.condition].place;
    }
    const auto first_of = [&](std::initializer_list<Place> places) {
      const auto* found =
          std::ranges::find_if(places, [](const Place& place) { return place.source != nullptr; });
      return found != places.end() ? *found : outline_.equations.place;
    };
    switch (item.part) {
      case Part::unknowns:
        return outline_.unknowns.place;
      case Part::domain:
        return outline_.domain.place;
      case Part::left:
        return first_of({outline_.left.place});
      case Part::right:
        return first_of({outline_.right.place});
      case Part::conditions:
        return first_of({outline_.conditions.place, outline_.right.place, outline_.left.place});
      case Part::stop_when:
        return outline_.stop_when.empty() ? outline_.equations.place : outline_.stop_when[0].place;
      case Part::start:
      case Part::start_rate:
        return first_of({outline_.initial.place, outline_.time.place});
      default:
        return outline_.equations.place;
    }
  }

  /// The fix, in the file's own terms, for what is absent from it.
  [[nodiscard]] std::string advice_on(engine::Item item) const {
    const bool start = item.part == Part::start || item.part == Part::start_rate;
    if (start && !places_.contains({item.part, item.index})) return "; give it under [initial]";
    if (item.part == Part::conditions && item.index < 0) {
      for (const auto& [name, symbol] : scope_.symbols) {
        if (symbol.kind != Kind::parameter || scope_.graph.value(symbol.node) != 0.0) continue;
        return fmt::format("; {} is 0, so the terms that it multiplies do not count", name);
      }
    }
    if (problem_.time_dependent || item.part != Part::equations || item.index < 0) return {};
    for (const Node part : scope_.graph.parts(std::span(&problem_.equations[item.index], 1))) {
      const engine::Op op = scope_.graph[part].op;
      if (op == engine::Op::dt || (op == engine::Op::input && scope_.graph.reading(part).dt > 0)) {
        return "; add a line such as time = [0, 1]";
      }
    }
    return {};
  }

  CompiledFile& file_;
  const FileOutline& outline_;
  Scope& scope_;
  engine::Description& problem_;
  std::map<std::pair<Part, int>, Place> places_;
};

}  // namespace

Tables read_tables(const FileOutline& outline) {
  constexpr std::size_t max_tables = 1000;
  if (outline.tables.size() > max_tables)
    refuse(outline.tables.place, fmt::format("the limit is {} tables", max_tables));
  Tables tables;
  for (const auto& [name, value] : outline.tables) {
    const auto path = std::filesystem::path(outline.path).parent_path() / value.text;
    std::error_code error;
    if (!std::filesystem::is_regular_file(path, error)) {
      refuse(value.place,
             fmt::format("there is no file '{}'; a table's path starts from the problem file's folder",
                         path.string()));
    }
    tables.push_back(read_rows(name.text, path.string()));
  }
  return tables;
}

std::shared_ptr<const CompiledFile> compile_file(FileOutline outline, const Tables& tables) {
  auto file = std::make_shared<CompiledFile>();
  file->outline = std::move(outline);
  file->scope = make_scope(file->outline, tables);
  Loader(*file).load();
  return file;
}

}  // namespace dynacol::detail
