#include <dynacol/model/detail/problem_builder.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <set>

#include <fmt/core.h>

#include <dynacol/model/detail/compile.hpp>

#include "graph/trace.hpp"
#include "lowering.hpp"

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

  const Contents contents;
  // The last model, and what it was compiled from.
  mutable std::mutex mutex;
  mutable std::shared_ptr<const Model> model;
  mutable std::vector<Trace> traces;
  mutable std::optional<std::pair<double, double>> time;
};

namespace {

using Contents = ProblemBuilder::Contents;

/// The builder's method.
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
  // From `equations` on, the two lists are alike.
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
  // Whether a number from a `double x` depends on it cannot be seen; a scalar's is taken at the middle.
  for (std::size_t i = unknowns; i < nodes.size(); ++i) {
    if ((graph[nodes[i]].uses & uses::opaque) == 0) continue;
    nodes[i] = graph.at(nodes[i], (description.domain.from + description.domain.to) / 2);
  }
  return nodes;
}

void add(Graph& graph, Description& description, const Contents::Part& part, const std::vector<Node>& nodes) {
  const auto append = [&](std::vector<Node>& list) { list.insert(list.end(), nodes.begin(), nodes.end()); };
  switch (part.role) {
    // clang-format off
    case Role::equations: append(description.equations); break;
    case Role::left: append(description.left); break;
    case Role::right: append(description.right); break;
    case Role::conditions: append(description.conditions); break;
    case Role::interface: description.interfaces.push_back({part.place, nodes}); break;
    case Role::stop_when: description.stop_when = nodes[0]; break;
    case Role::start: description.start = known_values(graph, nodes, description); break;
    case Role::start_rate: description.start_rate = known_values(graph, nodes, description); break;
    case Role::exact: description.exact = known_values(graph, nodes, description); break;
      // clang-format on
  }
}

std::shared_ptr<const Model> build(const Contents& contents, const std::vector<Trace>& traces,
                                   std::optional<Range> time) {
  Graph graph;
  Replay replay(graph);
  Description description = contents.outline;
  description.time = time;
  for (std::size_t i = 0; i < traces.size(); ++i) {
    const auto& part = contents.parts[i];
    labelled(part.lambda, [&] { add(graph, description, part, replay(part.lambda, traces[i])); });
  }
  try {
    return compile(graph, description).model;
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
  contents.outline.title = std::move(outline.title);
  contents.outline.unknowns = std::move(outline.unknowns);
  contents.outline.scalars = std::move(outline.scalars);
  contents.outline.domain = outline.domain;
  contents.outline.periodic = outline.periodic;
  contents.outline.time_dependent = time_dependent;
  contents.outline.spare_rates = true;
  return contents;
}

}  // namespace

ProblemBuilder::ProblemBuilder(Contents contents)
    : shared_(std::make_shared<const Shared>(std::move(contents))) {}
ProblemBuilder::ProblemBuilder(Outline outline, bool time_dependent)
    : ProblemBuilder(empty_contents(std::move(outline), time_dependent)) {}

Contents ProblemBuilder::contents() const {
  if (!shared_) throw InputError("nothing can be added to a problem that was not built from lambdas");
  return shared_->contents;
}

ProblemBuilder ProblemBuilder::with(Role role, std::shared_ptr<const Body> body, double place) const {
  Contents next = contents();
  if (role >= Role::stop_when) std::erase_if(next.parts, [&](const auto& part) { return part.role == role; });
  next.parts.push_back(
      {role, {std::move(body), next.names, label(role, next.outline.time_dependent)}, place});
  return ProblemBuilder(std::move(next));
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
  return ProblemBuilder(std::move(next));
}

std::shared_ptr<const Model> ProblemBuilder::model(std::optional<Range> time) const {
  if (!shared_) return finished_;
  const Contents& contents = shared_->contents;
  check_extent(contents.outline);
  check_names(*contents.names);
  if (time && !(std::isfinite(time->to - time->from) && time->from < time->to)) time.reset();

  // A lambda may have captured a reference to something that has changed, so each is run anew.
  std::vector<Trace> traces;
  traces.reserve(contents.parts.size());
  for (const auto& part : contents.parts) {
    traces.push_back(labelled(part.lambda, [&] {
      return trace(part.lambda, contents.outline.domain, time.value_or(Range{0, 1}));
    }));
  }
  const auto range = time ? std::optional(std::pair(time->from, time->to)) : std::nullopt;
  // What a lambda does with a plain argument elsewhere may have changed unseen, and moved a jump.
  const bool seen_whole = std::ranges::all_of(traces, [](const Trace& one) { return one.varies == 0; });
  const std::scoped_lock lock(shared_->mutex);
  if (!shared_->model || !seen_whole || traces != shared_->traces || range != shared_->time) {
    shared_->model = build(contents, traces, time);
    shared_->traces = std::move(traces);
    shared_->time = range;
  }
  return shared_->model;
}

}  // namespace dynacol::detail::engine
