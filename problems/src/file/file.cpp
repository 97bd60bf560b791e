// A problem file's public interface. Other values of its parameters reuse a compilation where they can.

#include <dynacol/problems/detail/file.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "loaded.hpp"

namespace dynacol::detail {
namespace {

/// The line of a parameter, among the outline's.
std::size_t find_parameter(const FileOutline& outline, const std::string& name) {
  std::vector<std::string> names;
  for (const auto& line : outline.parameters) {
    if (canonical(line.name.text) == canonical(name)) return names.size();
    names.push_back(line.name.text);
  }
  throw InputError(fmt::format(
      "{} has no parameter '{}'{}", outline.path, excerpt(name),
      suggest(name, names, names.empty() ? "; it has no [parameters]" : "; it has " + excerpt(join(names)))));
}

std::string key_of(const Assignment& parameter) { return canonical(trim(parameter.name.text)); }

engine::ParameterValues numbers_of(const CompiledFile& file) {
  engine::ParameterValues numbers;
  for (const engine::Parameter& parameter : file.scope.graph.parameters()) {
    if (!parameter.name.empty()) numbers[parameter.name] = parameter.value;
  }
  return numbers;
}

using Recent = engine::RecentCompilations<CompiledFile>;

std::shared_ptr<const LoadedFile> load_into(const std::shared_ptr<Recent>& recent, FileOutline outline,
                                            const Tables& tables) {
  const auto source = compile_file(std::move(outline), tables);
  recent->add(source);
  return std::make_shared<const LoadedFile>(
      LoadedFile{source, numbers_of(*source), source->compiled.model, recent});
}

problems::File load_file(FileOutline outline) {
  const Tables tables = read_tables(outline);
  return problems::File(load(std::move(outline), tables));
}

/// The file at other numbers: from a recent compilation if one holds for them, and otherwise from a new one.
std::shared_ptr<const LoadedFile> with_numbers(const LoadedFile& file,
                                               const engine::ParameterValues& numbers) {
  const auto same_name = [](const auto& a, const auto& b) { return a.first == b.first; };
  for (const auto& source : file.recent->all()) {
    if (!std::ranges::equal(numbers_of(*source), numbers, same_name)) continue;
    if (auto model = source->compiled.with(numbers))
      return std::make_shared<const LoadedFile>(LoadedFile{source, numbers, std::move(model), file.recent});
  }
  FileOutline outline = file.source->outline;
  for (Assignment& line : outline.parameters) {
    const auto found = numbers.find(key_of(line));
    if (found != numbers.end()) line.value = Snippet::from(line.name.text, fmt::format("{}", found->second));
  }
  return load_into(file.recent, std::move(outline), file.source->scope.tables);
}

engine::ProblemBuilder builder_of(const problems::File& file) {
  return engine::ProblemBuilder(
      model_of(file), file.parameters(),
      [file](const engine::ParameterValues& values) { return builder_of(file.with(values)); });
}

}  // namespace

std::shared_ptr<const LoadedFile> load(FileOutline outline, const Tables& tables) {
  return load_into(std::make_shared<Recent>(), std::move(outline), tables);
}

Scope LoadedFile::scope() const {
  const Scope& own = source->scope;
  return {own.graph.copy(own.graph.parameters(numbers), own.graph.size()), own.symbols, own.tables};
}

problems::File read_problem(const std::string& path, const std::vector<std::string>& settings) {
  FileOutline outline = read_outline(read_bytes(path, max_problem_bytes), path);
  for (const std::string_view setting : settings) {
    const std::size_t sign = setting.find('=');
    if (sign == std::string::npos)
      throw InputError(fmt::format("--set is '{}'; it must be NAME=VALUE", excerpt(setting)));
    Snippet value = Snippet::from("--set", std::string(setting));
    value = {value.text.substr(sign + 1), {value.place.source, sign + 1, setting.size() - sign - 1}};
    outline.parameters[find_parameter(outline, std::string(trim(setting.substr(0, sign))))].value =
        std::move(value);
  }
  return load_file(std::move(outline));
}

std::shared_ptr<const Model> model_of(const problems::File& file) { return file.loaded().model; }

std::vector<std::string> input_paths(const problems::File& file) {
  std::vector<std::string> paths{file.loaded().source->outline.path};
  for (const auto& rows : file.loaded().source->scope.tables) paths.push_back(rows->name);
  return paths;
}

const std::vector<std::string>& reading_warnings(const problems::File& file) {
  return file.loaded().source->outline.warnings;
}

void refuse_initial_value(const problems::File& file, int index, const std::string& message) {
  const FileOutline& outline = file.loaded().source->outline;
  for (const auto& [name, value] : outline.initial) {
    if (canonical(name.text) == model_of(file)->name(index)) refuse(value.place, message);
  }
  refuse(outline.time.place, message);
}

std::vector<std::string> default_columns(const problems::File& file) {
  std::vector<std::string> names;
  for (const auto& unknown : file.loaded().source->description.unknowns) names.push_back(unknown.name);
  for (const auto& scalar : file.loaded().source->description.scalars) names.push_back(scalar.name);
  return names;
}

double constant(const problems::File& file, const std::string& text, const std::string& origin) {
  Scope scope = file.loaded().scope();
  return parse_constant(scope, Snippet::from(origin, text));
}

Expressions compile(const problems::File& file, const std::vector<std::string>& texts,
                    const std::string& origin) {
  Scope scope = file.loaded().scope();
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
  const detail::FileOutline& outline = loaded_->source->outline;
  auto numbers = loaded_->numbers;
  for (const auto& [name, value] : values) {
    if (!std::isfinite(value))
      throw InputError(fmt::format("the value for {} is {}; it must be finite", name, value));
    numbers[detail::key_of(outline.parameters[detail::find_parameter(outline, name)])] = value;
  }
  return File(detail::with_numbers(*loaded_, numbers));
}

std::map<std::string, double> File::parameters() const {
  const detail::Scope& scope = loaded_->source->scope;
  const auto of_nodes = scope.graph.terms(scope.graph.parameters(loaded_->numbers));
  std::map<std::string, double> values;
  for (const auto& line : loaded_->source->outline.parameters)
    values[line.name.text] = of_nodes[scope.symbols.at(detail::key_of(line)).node].value;
  return values;
}

bool File::time_dependent() const { return loaded_->source->description.time_dependent; }

Range File::time() const {
  const auto& time = loaded_->source->description.time;
  if (!time)
    throw InputError(loaded_->source->outline.path + " has no 'time'; it is a boundary value problem");
  return *time;
}

pde::Problem File::pde() const {
  static_cast<void>(time());
  return {std::in_place, detail::builder_of(*this)};
}

bvp::Problem File::bvp() const {
  if (time_dependent())
    throw InputError(loaded_->source->outline.path + " has a 'time'; it is no boundary value problem");
  return {std::in_place, detail::builder_of(*this)};
}

}  // namespace dynacol::problems
