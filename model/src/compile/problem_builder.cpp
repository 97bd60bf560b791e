// Records a problem's lambdas, replays them into a graph, and compiles that or reuses a compilation.

#include <dynacol/model/detail/problem_builder.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include <fmt/core.h>

#include <dynacol/model/detail/compile.hpp>

#include "graph/trace.hpp"
#include "stages.hpp"

namespace dynacol::detail::engine {

struct ProblemBuilder::Contents {
  struct Part {
    Role role;
    Traced lambda;
    double place;
  };
  Description outline;  // All but the nodes.
  std::shared_ptr<const Names> names;
  std::vector<Part> parts;
};

struct ProblemBuilder::Shared {
  explicit Shared(Contents given) : contents(std::move(given)) {}

  struct Compilation {
    std::vector<Trace> traces;
    std::optional<std::pair<double, double>> time;
    Compiled compiled;
  };
  const Contents contents;
  mutable RecentCompilations<Compilation> recent;
};

namespace {

using Contents = ProblemBuilder::Contents;

/// The name of the Problem's method that takes such a lambda.
std::string label(Role role, bool time_dependent) {
  constexpr std::array names = {"equations", "left",    "right",        "conditions", "interface",
                                "stop_when", "initial", "initial_rate", "exact"};
  return role == Role::start && !time_dependent ? "guess" : names[static_cast<std::size_t>(role)];
}

std::string label(const Item& item, const Contents& contents) {
  using Part = Item::Part;
  if (item.part < Part::equations || item.index < 0) return {};
  if (item.part == Part::interfaces) {
    return item.condition < 0 ? "" : fmt::format("interface {}, condition {}: ", item.index, item.condition);
  }
  // From `equations` on, Item::Part and Role have the same order.
  const auto role = static_cast<Role>(static_cast<int>(item.part) - static_cast<int>(Part::equations));
  return fmt::format("{}[{}]: ", label(role, contents.outline.time_dependent), item.index);
}

template <class Work>
auto labelled(const Traced& lambda, Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", lambda.label, error.what()));
  }
}

void check_names(const Names& names) {
  std::set<std::string_view> seen;
  for (const std::string& name : names.names) {
    if (name.empty() || !seen.insert(name).second) {
      throw InputError(
          fmt::format("an unknown or scalar is named \"{}\"; each needs a name of its own", name));
    }
  }
}

/// Initial values, their rates or the exact solution.
std::vector<Node> known_values(Graph& graph, std::vector<Node> nodes, const Description& description) {
  const std::size_t unknowns = description.unknowns.size();
  if (nodes.size() > unknowns + description.scalars.size()) {
    throw InputError(fmt::format("it returns {} values, but there are only {} unknowns and scalars",
                                 nodes.size(), unknowns + description.scalars.size()));
  }
  // Any number from a lambda of a `double x` may depend on x, so a scalar's is taken at the domain's middle.
  for (std::size_t i = unknowns; i < nodes.size(); ++i) {
    if ((graph[nodes[i]].uses & uses::opaque) == 0) continue;
    nodes[i] = graph.at(nodes[i], (description.domain.from + description.domain.to) / 2);
  }
  return nodes;
}

void add(Graph& graph, Description& description, const Contents::Part& part, const std::vector<Node>& nodes) {
  switch (part.role) {
    // clang-format off
    case Role::equations: append(description.equations, nodes); break;
    case Role::left: append(description.left, nodes); break;
    case Role::right: append(description.right, nodes); break;
    case Role::conditions: append(description.conditions, nodes); break;
    case Role::interface: description.interfaces.push_back({part.place, nodes}); break;
    case Role::stop_when: description.stop_when = nodes[0]; break;
    case Role::start: description.start = known_values(graph, nodes, description); break;
    case Role::start_rate: description.start_rate = known_values(graph, nodes, description); break;
    case Role::exact: description.exact = known_values(graph, nodes, description); break;
      // clang-format on
  }
}

std::vector<Trace> trace_all(const Contents& contents, std::optional<Range> time) {
  check_extent(contents.outline);
  check_names(*contents.names);
  std::vector<Trace> traces;
  traces.reserve(contents.parts.size());
  Probed space = {contents.outline.domain, contents.outline.breaks};
  append(space.declared, contents.outline.hints);
  const Probed times = {time.value_or(Range{0, 1}), contents.outline.jumps};
  for (const auto& part : contents.parts) {
    traces.push_back(labelled(part.lambda, [&] { return trace(part.lambda, space, times); }));
  }
  return traces;
}

/// The named parameters that the lambdas use, with the values in `changes` or else their own.
ParameterValues named_parameters(const std::vector<Trace>& traces, const ParameterValues& changes) {
  std::map<std::string, Parameter> seen;
  ParameterValues values;
  for (const Trace& one : traces) {
    for (const Parameter& p : one.recording.parameters) {
      if (p.name.empty()) continue;
      if (seen.try_emplace(p.name, p).first->second != p)
        throw InputError(
            fmt::format("two different parameters are named \"{}\"; make one, and capture it", p.name));
      values[p.name] = changes.contains(p.name) ? changes.at(p.name) : p.value;
    }
  }
  return values;
}

Compiled build(const Contents& contents, const std::vector<Trace>& traces, const ParameterValues& values,
               std::optional<Range> time) {
  Graph graph;
  Replay replay(graph, values);
  Description description = contents.outline;
  description.time = time;
  for (std::size_t i = 0; i < traces.size(); ++i) {
    const auto& part = contents.parts[i];
    labelled(part.lambda, [&] { add(graph, description, part, replay(part.lambda, traces[i])); });
  }
  try {
    return compile(graph, description);
  } catch (const ItemError& error) {
    throw InputError(label(error.item, contents) + error.what());
  }
}

Contents empty_contents(Outline outline, bool time_dependent) {
  Names names{.names = {}, .unknowns = static_cast<int>(outline.unknowns.size())};
  for (const Unknown& unknown : outline.unknowns) names.names.push_back(unknown.name);
  for (const Scalar& scalar : outline.scalars) names.names.push_back(scalar.name);
  Contents contents;
  contents.names = std::make_shared<const Names>(std::move(names));
  static_cast<Outline&>(contents.outline) = std::move(outline);
  contents.outline.time_dependent = time_dependent;
  contents.outline.spare_rates = true;
  return contents;
}

}  // namespace

ProblemBuilder::ProblemBuilder(Contents contents, ParameterValues values)
    : shared_(std::make_shared<const Shared>(std::move(contents))), values_(std::move(values)) {}
ProblemBuilder::ProblemBuilder(Outline outline, bool time_dependent)
    : ProblemBuilder(empty_contents(std::move(outline), time_dependent), {}) {}

Contents ProblemBuilder::contents() const {
  if (!shared_) throw InputError("nothing can be added to a problem that was not built from lambdas");
  return shared_->contents;
}

ProblemBuilder ProblemBuilder::with(Role role, std::shared_ptr<const Body> body, double place) const {
  Contents next = contents();
  if (role >= Role::stop_when) std::erase_if(next.parts, [&](const auto& part) { return part.role == role; });
  next.parts.push_back(
      {role, {std::move(body), next.names, label(role, next.outline.time_dependent)}, place});
  return {std::move(next), values_};
}

ProblemBuilder ProblemBuilder::with(Marks kind, const std::vector<double>& places) const {
  Contents next = contents();
  Description& outline = next.outline;
  for (const double place : places) {
    if (kind == Marks::jumps_in_t && !std::isfinite(place)) {
      throw InputError(fmt::format("there is a jump at t = {}; it must be finite", place));
    }
    if (kind == Marks::hints && !(place >= outline.domain.from && place <= outline.domain.to)) {
      throw InputError(fmt::format("there is a hint at x = {}; it must lie in the domain [{}, {}]", place,
                                   outline.domain.from, outline.domain.to));
    }
    (kind == Marks::jumps_in_x   ? outline.breaks
     : kind == Marks::jumps_in_t ? outline.jumps
                                 : outline.hints)
        .push_back(place);
  }
  return {std::move(next), values_};
}

ProblemBuilder ProblemBuilder::with(const ParameterValues& values) const {
  if (change_) return change_(values);
  const ParameterValues known = parameters();
  ProblemBuilder next = *this;
  for (const auto& [name, value] : values) {
    if (!known.contains(name)) {
      std::string list;
      for (const auto& entry : known) list += ", " + entry.first;
      throw InputError(fmt::format("the problem has no parameter \"{}\"; it has {}", name,
                                   list.empty() ? "none" : list.substr(2)));
    }
    if (!std::isfinite(value))
      throw InputError(fmt::format("the value for {} is {}; it must be finite", name, value));
    next.values_[name] = value;
  }
  return next;
}

ParameterValues ProblemBuilder::parameters() const {
  return shared_ ? named_parameters(trace_all(shared_->contents, {}), values_) : values_;
}

std::shared_ptr<const Model> ProblemBuilder::model(std::optional<Range> time) const {
  if (!shared_) return finished_;
  if (time && !(std::isfinite(time->to - time->from) && time->from < time->to)) time.reset();
  // A lambda may have captured a reference to something that has changed, so each is run anew.
  auto traces = trace_all(shared_->contents, time);
  const ParameterValues values = named_parameters(traces, values_);
  // A trace shows a lambda at one value of a plain x or t. It may have changed elsewhere, and moved a jump.
  if (std::ranges::any_of(traces, [](const Trace& one) { return one.varies != 0; }))
    return build(shared_->contents, traces, values, time).model;
  const auto range = time ? std::optional(std::pair(time->from, time->to)) : std::nullopt;
  for (const auto& earlier : shared_->recent.all()) {
    if (earlier->traces != traces || earlier->time != range) continue;
    if (auto model = earlier->compiled.with(values)) return model;
  }
  Compiled compiled = build(shared_->contents, traces, values, time);
  auto model = compiled.model;
  shared_->recent.add(std::make_shared<Shared::Compilation>(
      Shared::Compilation{std::move(traces), range, std::move(compiled)}));
  return model;
}

}  // namespace dynacol::detail::engine
