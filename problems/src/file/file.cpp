#include <dynacol/problems/detail/file.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "loaded.hpp"

namespace dynacol::detail {
namespace {

void override_parameter(Outline& outline, const std::string& name, Snippet value) {
  std::vector<std::string> names;
  for (auto& line : outline.parameters) {
    names.push_back(line.name.text);
    if (canonical(line.name.text) != canonical(name)) continue;
    line.value = std::move(value);
    return;
  }
  throw InputError(fmt::format(
      "{} has no parameter '{}'{}", outline.path, excerpt(name),
      suggest(name, names, names.empty() ? "; it has no [parameters]" : "; it has " + excerpt(join(names)))));
}

problems::File load_file(Outline outline) {
  const Tables tables = read_tables(outline);
  return problems::File(load(std::move(outline), tables));
}

}  // namespace

problems::File read_problem(const std::string& path, const std::vector<std::string>& settings) {
  Outline outline = read_outline(read_bytes(path, max_problem_bytes), path);
  for (const std::string_view setting : settings) {
    const std::size_t sign = setting.find('=');
    if (sign == std::string::npos)
      throw InputError(fmt::format("--set is '{}'; it must be NAME=VALUE", excerpt(setting)));
    Snippet value = Snippet::from("--set", std::string(setting));
    value = {value.text.substr(sign + 1), {value.place.source, sign + 1, setting.size() - sign - 1}};
    override_parameter(outline, std::string(trim(setting.substr(0, sign))), std::move(value));
  }
  return load_file(std::move(outline));
}

std::shared_ptr<const Model> model_of(const problems::File& file) { return file.loaded().compiled.model; }

std::vector<std::string> input_paths(const problems::File& file) {
  std::vector<std::string> paths{file.loaded().outline.path};
  for (const auto& rows : file.loaded().scope.tables) paths.push_back(rows->name);
  return paths;
}

const std::vector<std::string>& reading_warnings(const problems::File& file) {
  return file.loaded().outline.warnings;
}

void refuse_initial_value(const problems::File& file, int index, const std::string& message) {
  const Outline& outline = file.loaded().outline;
  for (const auto& [name, value] : outline.initial) {
    if (canonical(name.text) == model_of(file)->name(index)) refuse(value.place, message);
  }
  refuse(outline.time.place, message);
}

std::vector<std::string> default_columns(const problems::File& file) {
  std::vector<std::string> names;
  for (const auto& unknown : file.loaded().description.unknowns) names.push_back(unknown.name);
  for (const auto& scalar : file.loaded().description.scalars) names.push_back(scalar.name);
  return names;
}

double constant(const problems::File& file, const std::string& text, const std::string& origin) {
  Scope scope = file.loaded().scope;
  return parse_constant(scope, Snippet::from(origin, text));
}

Expressions compile(const problems::File& file, const std::vector<std::string>& texts,
                    const std::string& origin) {
  Scope scope = file.loaded().scope;
  std::vector<engine::Node> nodes;
  std::vector<bool> vary;
  for (const auto& text : texts) {
    nodes.push_back(parse_expression(scope, Snippet::from(origin, text)));
    vary.push_back((scope.graph[nodes.back()].uses & (engine::uses::x | engine::uses::field)) != 0);
  }
  try {
    auto [function, host] = engine::quantities(scope.graph, nodes, *model_of(file));
    return {texts, std::move(function), std::move(host), std::move(vary)};
  } catch (const engine::ItemError& error) {
    refuse(Snippet::from(origin, texts.at(std::max(error.item.index, 0))).place, error.what());
  }
}

}  // namespace dynacol::detail

namespace dynacol::problems {

File File::read(const std::string& path) { return detail::read_problem(path, {}); }

File File::parse(std::string_view text, const std::string& path) {
  return detail::load_file(detail::read_outline(text, path));
}

File File::with(const std::map<std::string, double>& values) const {
  detail::Outline outline = loaded_->outline;
  for (const auto& [name, value] : values) {
    if (!std::isfinite(value))
      throw InputError(fmt::format("the value for {} is {}; it must be finite", name, value));
    detail::override_parameter(outline, name, detail::Snippet::from(name, fmt::format("{}", value)));
  }
  return File(detail::load(std::move(outline), loaded_->scope.tables));
}

std::map<std::string, double> File::parameters() const {
  std::map<std::string, double> values;
  for (const auto& line : loaded_->outline.parameters) {
    const detail::Symbol& symbol = loaded_->scope.symbols.at(detail::canonical(detail::trim(line.name.text)));
    values[line.name.text] = loaded_->scope.graph[symbol.node].value;
  }
  return values;
}

bool File::time_dependent() const { return loaded_->description.time_dependent; }

Range File::time() const {
  const auto& time = loaded_->description.time;
  if (!time) throw InputError(loaded_->outline.path + " has no 'time'; it is a boundary value problem");
  return *time;
}

pde::Problem File::pde() const {
  static_cast<void>(time());
  return pde::Problem(loaded_->compiled.model);
}

bvp::Problem File::bvp() const {
  if (time_dependent())
    throw InputError(loaded_->outline.path + " has a 'time'; it is no boundary value problem");
  return bvp::Problem(loaded_->compiled.model);
}

}  // namespace dynacol::problems
