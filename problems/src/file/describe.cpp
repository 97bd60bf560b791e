// Lists how a problem file was understood: its orders, conditions, jumps and parameters.

#include <algorithm>

#include <fmt/core.h>

#include <dynacol/problems/detail/file.hpp>

#include "loaded.hpp"

namespace dynacol::detail {
namespace {

/// Lines of a label and a value. A label is shown once for a run of lines.
class Listing {
 public:
  void add(const std::string& label, const std::string& value) {
    if (value.empty()) return;
    text += fmt::format("{:<12}{}\n", label == last_ ? "" : label, value);
    last_ = label;
  }
  std::string text;

 private:
  std::string last_;
};

std::string places(const char* variable, const std::vector<double>& values) {
  constexpr std::size_t most_shown = 8;
  if (values.empty()) return {};
  std::vector<std::string> words;
  for (std::size_t i = 0; i < std::min(values.size(), most_shown); ++i)
    words.push_back(fmt::format("{:.10g}", values[i]));
  if (values.size() > most_shown) words.push_back(fmt::format("... ({} in all)", values.size()));
  return fmt::format("{} = {}", variable, join(words));
}

void list_unknowns(const CompiledFile& file, const Model& model, Listing& listing) {
  std::size_t orders = 0;
  for (std::size_t i = 0; i < file.outline.unknowns.size(); ++i) {
    const Unknown& unknown = model.unknowns[i];
    const int equation = model.pairing[i];
    orders += unknown.order;
    listing.add("unknowns",
                fmt::format("{}: order {} in x, from equation {}: {}", unknown.name, unknown.order,
                            equation + 1, excerpt(trim(file.outline.equations[equation].text))));
  }
  for (const Scalar& scalar : file.description.scalars) listing.add("scalars", scalar.name);
  const FileOutline& outline = file.outline;
  listing.add("conditions",
              fmt::format("{} left, {} right and {} other, for {} and {}", outline.left.size(),
                          outline.right.size(), outline.conditions.size(),
                          outline.periodic ? "periodic ends" : "a total order of " + std::to_string(orders),
                          counted(outline.scalars.size(), "scalar")));
}

void list_features(const CompiledFile& file, const Model& model, Listing& listing) {
  std::vector<double> breaks;
  for (const Break& place : model.breaks) breaks.push_back(place.x);
  for (const auto& interface : file.description.interfaces) {
    std::erase(breaks, interface.at);
    listing.add("interfaces", fmt::format("x = {:.10g}, with {}", interface.at,
                                          counted(interface.conditions.size(), "condition")));
  }
  const Range time = file.description.time.value_or(Range());
  const auto in_run = [&](std::vector<double> times) {
    std::erase_if(times, [&](double t) { return t <= time.from || t >= time.to; });
    return places("t", times);
  };
  listing.add("jumps", places("x", breaks));
  listing.add("jumps", in_run(model.jumps));
  if (breaks.empty() && in_run(model.jumps).empty()) listing.add("jumps", "none");
  listing.add("step ends", in_run(model.kinks));
  listing.add("features", places("x", model.hints));
}

}  // namespace

std::string describe(const problems::File& file) {
  const CompiledFile& loaded = *file.loaded().source;
  const Model& model = *model_of(file);
  const auto& time = loaded.description.time;
  Listing listing;
  listing.add("title", printable(model.title));
  listing.add("kind", fmt::format("{}, {}", time ? "time-dependent" : "boundary value problem",
                                  model.linear() ? "linear" : "nonlinear"));
  listing.add("domain", fmt::format("x from {:.10g} to {:.10g}", model.domain.from, model.domain.to));
  if (time) listing.add("time", fmt::format("t from {:.10g} to {:.10g}", time->from, time->to));
  list_unknowns(loaded, model, listing);
  list_features(loaded, model, listing);
  for (const auto& test : loaded.outline.stop_when) listing.add("stops when", excerpt(test.text));
  const auto values = file.parameters();
  for (const auto& line : loaded.outline.parameters) {
    listing.add("parameters", fmt::format("{} = {:.10g}", line.name.text, values.at(line.name.text)));
  }
  for (const auto& [name, value] : loaded.outline.continuation) {
    listing.add("easy at", fmt::format("{} = {}", name.text, excerpt(value.text)));
  }
  for (std::size_t i = 0; i < loaded.scope.tables.size(); ++i) {
    const engine::Rows& rows = *loaded.scope.tables[i];
    listing.add("tables", fmt::format("{}: {} rows from {} to {}, with values from {} to {}",
                                      loaded.outline.tables[i].name.text, rows.points.size(),
                                      rows.points.front(), rows.points.back(), std::ranges::min(rows.values),
                                      std::ranges::max(rows.values)));
  }
  return listing.text;
}

}  // namespace dynacol::detail
