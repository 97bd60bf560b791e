// Reads a problem file's TOML, and checks its keys and the types of their values.

#include "outline.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include <fmt/core.h>
#include <toml++/toml.h>

#include <dynacol/lib/types.hpp>

namespace dynacol::detail {
namespace {

/// What a value may be: any string will do for a number.
enum class Kind { text, number };

struct ListKey {
  const char* name;
  Listed<Snippet> FileOutline::*member;
  Kind kind;
  const char* example;
};

constexpr std::array<ListKey, 9> list_keys{{
    {"unknowns", &FileOutline::unknowns, Kind::text, R"(["u"])"},
    {"scalars", &FileOutline::scalars, Kind::text, R"(["E"])"},
    {"domain", &FileOutline::domain, Kind::number, "[0, 1]"},
    {"time", &FileOutline::time, Kind::number, "[0, 1]"},
    {"equations", &FileOutline::equations, Kind::text, R"(["u_t = u_xx"])"},
    {"left", &FileOutline::left, Kind::text, R"(["u = 0"])"},
    {"right", &FileOutline::right, Kind::text, R"(["u = 0"])"},
    {"conditions", &FileOutline::conditions, Kind::text, R"x(["u(0.5) = 1"])x"},
    {"stop_when", &FileOutline::stop_when, Kind::text, R"x("u(0.5) > 10")x"},
}};

struct SectionKey {
  const char* name;
  Listed<Assignment> FileOutline::*member;
};

constexpr std::array<SectionKey, 9> section_keys{{
    {"parameters", &FileOutline::parameters},
    {"definitions", &FileOutline::definitions},
    {"tables", &FileOutline::tables},
    {"continuation", &FileOutline::continuation},
    {"initial", &FileOutline::initial},
    {"guess", &FileOutline::guess},
    {"exact", &FileOutline::exact},
    {"scales", &FileOutline::scales},
    {"tolerances", &FileOutline::tolerances},
}};

std::vector<std::string> all_keys() {
  std::vector<std::string> keys{"format", "title", "periodic"};
  for (const auto& key : list_keys) keys.emplace_back(key.name);
  for (const auto& key : section_keys) keys.emplace_back(key.name);
  keys.insert(keys.end(), {"hints", "interfaces"});
  return keys;
}

std::string advice_on_key(const std::string& key) {
  const std::map<std::string, std::string> synonyms{{"variables", "unknowns"},
                                                    {"pde", "equations"},
                                                    {"ode", "equations"},
                                                    {"constants", "parameters"},
                                                    {"params", "parameters"},
                                                    {"ic", "initial"},
                                                    {"initial_conditions", "initial"},
                                                    {"tspan", "time"},
                                                    {"interval", "domain"},
                                                    {"version", "format"}};
  if (synonyms.contains(key)) return fmt::format("; did you mean '{}'?", synonyms.at(key));
  if (key.starts_with("bound") || key.starts_with("bc"))
    return "; conditions at the ends are 'left' and 'right'";
  if (key == "tol" || key == "tolerance") return "; the tolerance is given to the command, as --tol";
  return suggest(key, all_keys(),
                 "; a constant goes under [parameters], and the keys are " + join(all_keys()));
}

class Reader {
 public:
  Reader(std::string_view bytes, const std::string& path)
      : source_(std::make_shared<const Source>(Source{path, decode(bytes, path)})) {
    outline_.path = path;
    if (doubtful_encoding(bytes)) {
      outline_.warnings.push_back(
          path +
          " is not UTF-8, and was read as Windows-1252; if its title or names look wrong, save it as UTF-8");
    }
    Repaired repaired = repair_toml(source_);
    for (std::size_t i = 0; i <= repaired.text.size(); ++i) {
      if (i == 0 || repaired.text[i - 1] == '\n') line_starts_.push_back(origins_.size());
      if ((static_cast<unsigned char>(repaired.text[i]) & 0xC0U) != 0x80)
        origins_.push_back(repaired.origin[i]);
    }
    try {
      root_ = toml::parse(repaired.text);
    } catch (const toml::parse_error& error) {
      refuse(place(error.source()), fmt::format("this is not valid TOML ({})", error.description()));
    }
  }

  FileOutline read() {
    if (const auto* format = root_.get("format")) check_format(*format);
    for (const auto& [key, node] : root_) read_key(key, node);
    for (const ListKey& key : {list_keys[0], list_keys[2], list_keys[4]}) {
      if ((outline_.*key.member).given()) continue;
      throw InputError(
          fmt::format("{0}: '{1}' is missing; above the first [section], add a line such as {1} = {2}",
                      outline_.path, key.name, key.example));
    }
    for (const auto* range : {&outline_.domain, &outline_.time}) {
      if (range->given() && range->size() != 2) {
        refuse(range->place,
               "this takes two numbers, the start and the end; ask for output in between with --x and --t");
      }
    }
    if (outline_.stop_when.size() > 1)
      refuse(outline_.stop_when[1].place, "give one test; join several by 'or'");
    return std::move(outline_);
  }

 private:
  [[nodiscard]] std::size_t offset(toml::source_position position) const {
    const std::size_t line = std::clamp<std::size_t>(position.line, 1, line_starts_.size());
    const std::size_t character = line_starts_[line - 1] + std::max<std::size_t>(position.column, 1) - 1;
    return origins_[std::min(character, origins_.size() - 1)];
  }
  [[nodiscard]] Place place(const toml::source_region& region) const {
    const std::size_t begin = offset(region.begin);
    return {source_, begin, std::max(offset(region.end), begin) - begin};
  }

  void check_format(const toml::node& node) const {
    const auto version = node.value_exact<std::int64_t>().value_or(0);
    if (version < 1)
      refuse(place(node.source()), "'format' is the version of the file format, as in format = 1");
    if (version <= problem_format) return;
    refuse(place(node.source()),
           fmt::format("this file has format {}, and this dynacol reads formats up to {}; "
                       "use a newer release",
                       version, problem_format));
  }

  void read_key(const toml::key& key, const toml::node& node) {
    const std::string name(key.str());
    for (const ListKey& known : list_keys) {
      if (name != known.name) continue;
      outline_.*known.member = list(key, node, known.kind, known.example);
      return;
    }
    for (const SectionKey& known : section_keys) {
      if (name != known.name) continue;
      outline_.*known.member = section(key, node);
      return;
    }
    if (name == "title") {
      outline_.title = snippet(node, Kind::text, "a title is text in quotes").text;
    } else if (name == "periodic") {
      if (!node.is_boolean()) refuse(place(node.source()), "'periodic' is true or false, without quotes");
      outline_.periodic = node.value_or(false);
    } else if (name == "hints") {
      read_hints(table(key, node));
    } else if (name == "interfaces") {
      read_interfaces(key, node);
    } else if (name != "format") {
      refuse(place(key.source()), fmt::format("there is no key '{}'{}", excerpt(name), advice_on_key(name)));
    }
  }

  [[nodiscard]] Snippet snippet(const toml::node& node, Kind kind, const std::string& rule) const {
    const Place where = place(node.source());
    if (const auto* text = node.as_string()) return {text->get(), where};
    if (kind == Kind::text || !node.is_number()) refuse(where, rule);
    return {
        node.is_integer() ? std::to_string(node.as_integer()->get()) : fmt::format("{}", node.value_or(0.0)),
        where};
  }

  [[nodiscard]] Listed<Snippet> list(const toml::key& key, const toml::node& node, Kind kind,
                                     const char* example) const {
    const std::string rule = fmt::format("'{0}' is written like {0} = {1}", key.str(), example);
    Listed<Snippet> items{{}, place(key.source())};
    if (const auto* array = node.as_array()) {
      for (const auto& item : *array) items.push_back(snippet(item, kind, rule));
    } else {
      items.push_back(snippet(node, kind, rule));
    }
    return items;
  }

  [[nodiscard]] const toml::table& table(const toml::key& key, const toml::node& node) const {
    if (node.is_table()) return *node.as_table();
    refuse(place(key.source()),
           fmt::format("'{0}' is a section: a line [{0}], then lines 'name = value'", key.str()));
  }

  /// TOML gives a key to the section above it, which surprises those who add a line at the end of a file.
  void refuse_stray(const toml::key& key, const toml::node& node, std::string_view section) const {
    if (std::ranges::count(all_keys(), key.str()) == 0) return;
    refuse(place({key.source().begin, node.source().end, {}}),
           fmt::format("here '{}' belongs to [{}]; move it above the first [section]", key.str(), section));
  }

  [[nodiscard]] Listed<Assignment> section(const toml::key& name, const toml::node& content) const {
    Listed<Assignment> lines{{}, place(name.source())};
    for (const auto& [key, node] : table(name, content)) {
      const bool relation = node.value_or(std::string_view()).find_first_of("=<>") != std::string_view::npos;
      const bool statement =
          key == "stop_when" || key == "title" || key == "equations" || key == "conditions";
      if (node.is_array() || node.is_boolean() || (node.is_string() && statement) ||
          (relation && node.value_or(std::string_view()).find("if") == std::string_view::npos)) {
        refuse_stray(key, node, name.str());
      }
      const bool path = name == "tables";
      lines.push_back({{std::string(key.str()), place(key.source())},
                       snippet(node, path ? Kind::text : Kind::number,
                               path ? "a table is the path of a file, as in q = \"flux.csv\""
                                    : "this must be a number, or an expression in quotes")});
    }
    std::ranges::sort(lines, {}, [](const Assignment& line) { return line.name.place.offset; });
    return lines;
  }

  void read_hints(const toml::table& hints) {
    for (const auto& [key, node] : hints) {
      if (key != "x" && key != "t") {
        refuse_stray(key, node, "hints");
        refuse(place(key.source()), "[hints] takes places, x = [0.37], and times, t = [12.5]");
      }
      (key == "x" ? outline_.hints_in_x : outline_.hints_in_t) = list(key, node, Kind::number, "[0.37]");
    }
  }

  void read_interfaces(const toml::key& name, const toml::node& content) {
    const char* form = "each interface is a line [[interfaces]], then 'at' and 'conditions'";
    if (!content.is_array()) refuse(place(name.source()), form);
    for (const auto& item : *content.as_array()) {
      if (!item.is_table()) refuse(place(item.source()), form);
      FileOutline::Interface interface;
      for (const auto& [key, node] : *item.as_table()) {
        if (key == "at") {
          interface.at = snippet(node, Kind::number, "'at' is a place, as in at = 0.5");
        } else if (key == "conditions") {
          interface.conditions = list(key, node, Kind::text, R"x(["after(u) = 2*before(u)"])x");
        } else {
          refuse_stray(key, node, "[interfaces]");
          refuse(place(key.source()), form + suggest(key.str(), {"at", "conditions"}));
        }
      }
      if (!interface.at.place.source || interface.conditions.empty()) refuse(place(item.source()), form);
      outline_.interfaces.push_back(std::move(interface));
    }
  }

  std::shared_ptr<const Source> source_;
  std::vector<std::size_t> origins_;      // In the source, of each character that the TOML library read.
  std::vector<std::size_t> line_starts_;  // Among those characters.
  toml::table root_;
  FileOutline outline_;
};

}  // namespace

FileOutline read_outline(std::string_view bytes, const std::string& path) {
  if (bytes.size() > max_problem_bytes) {
    throw InputError(
        fmt::format("{}: it is larger than the limit of {} MiB", path, max_problem_bytes >> 20U));
  }
  return Reader(bytes, path).read();
}

}  // namespace dynacol::detail
