// Writes and reads saved time-dependent solutions and checkpoints.

#include <dynacol/pde/storage.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include <dynacol/bvp/detail/stored.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/model/detail/fingerprint.hpp>

#include "stored_levels.hpp"

namespace dynacol::pde {
namespace {

using namespace detail;

/// Version 2 adds charts. A file without any is written as version 1.
constexpr FileKind checkpoint_file{"checkpoint", 2};

constexpr int any_count = std::numeric_limits<int>::max();

bool charted(const Trajectory& trajectory) {
  return std::ranges::any_of(trajectory.spans, [](const Span& span) { return span.chart != nullptr; });
}

Document to_document(const StepState& pace) {
  Document record;
  record.set("step", pace.step).set("order", pace.order).set("held", pace.held).set("age", pace.age);
  return record;
}

StepState read_pace(const Field& field, int levels) {
  return {.step = finite_number(field["step"]),
          .order = field["order"].integer(1, levels),
          .held = field["held"].integer(0, any_count),
          .age = field["age"].integer(0, any_count)};
}

}  // namespace

void save(const Solution& solution, const std::string& path) {
  const Model& model = *solution.model();
  std::vector<Document> snapshots;
  for (const double t : solution.times()) {
    if (const Profile profile = solution.at(t); profile.unknowns() > 0)
      snapshots.emplace_back().set("t", t).set("value", detail::to_document(profile, model));
  }
  // The snapshots are for other programs. What lies between them, and the rates, need the steps themselves.
  LevelWriter writer(false);
  Document file = solution_head(model, solution, true, charted(solution.trajectory()));
  if (std::isfinite(solution.error_estimate)) file.set("error_estimate", solution.error_estimate);
  file.set("snapshots", std::move(snapshots)).set("trajectory", writer.trajectory(solution.trajectory()));
  file.set("levels", std::move(writer).list());
  write_file(path, file.json());
}

Solution load(const std::string& path) {
  const Field file = open_solution(path, true);
  const LevelReader reader(file["levels"], read_model(file));
  Solution solution(std::make_shared<const Trajectory>(reader.trajectory(file["trajectory"])),
                    read_outcome(file));
  if (file.has("error_estimate")) solution.error_estimate = finite_number(file["error_estimate"]);
  return solution;
}

void save(const Checkpoint& checkpoint, const std::string& path) {
  if (!checkpoint.state) throw InputError(fmt::format("cannot write '{}': the checkpoint is empty", path));
  const State& state = *checkpoint.state;
  LevelWriter writer(true);
  Document file;
  file.set("problem", fingerprint(*state.trajectory.model, state.trajectory.time))
      .set("trajectory", writer.trajectory(state.trajectory))
      .set("statistics", detail::to_document(state.statistics))
      .set("origin", state.origin)
      .set("history", writer.places(state.levels))
      .set("mesh", state.mesh)
      .set("velocity", state.velocity)
      .set("scales", state.scales)
      .set("floors", state.floors)
      .set("pace", to_document(state.stepping))
      .set("one_step", state.one_step)
      .set("tolerance", state.tolerance)
      .set("tightening", state.tightening)
      .set("corrected", state.corrected);
  if (!state.capacities.empty()) file.set("capacities", state.capacities);
  if (state.chart) file.set("chart", to_document(*state.chart));
  file.set("levels", std::move(writer).list());
  write_file(
      path, std::move(file).sealed({checkpoint_file.name, state.chart || charted(state.trajectory) ? 2 : 1}));
}

Checkpoint load_checkpoint(const std::string& path, const Problem& problem) {
  const Field file = Field::from_sealed(read_file(path), path, checkpoint_file);
  const auto model = problem.model();
  const std::string other = difference(file["problem"], *model);
  file.require(other.empty(), "comes from another problem: " + other);

  const LevelReader reader(file["levels"], model);
  State state;
  state.trajectory = reader.trajectory(file["trajectory"]);
  state.statistics = read_statistics(file["statistics"]);
  state.origin = finite_number(file["origin"]);
  state.chart = reader.chart(file);
  state.levels = reader.levels(file["history"], state.chart.get());
  state.mesh = reader.mesh(file["mesh"]);
  state.velocity = finite_numbers(file["velocity"], state.mesh.size());
  state.scales = reader.scales(file["scales"], state.chart.get());
  state.floors = reader.scales(file["floors"], state.chart.get());
  state.stepping = read_pace(file["pace"], static_cast<int>(state.levels.size()));
  state.one_step = file["one_step"].boolean();
  state.tolerance = finite_number(file["tolerance"]);
  if (file.has("tightening")) {
    state.tightening = file["tightening"].number();
    file["tightening"].require(state.tightening > 0 && state.tightening <= 1,
                               "must be above 0 and at most 1");
    state.corrected = file["corrected"].boolean();
  }
  if (file.has("capacities")) state.capacities = finite_numbers(file["capacities"], model->unknowns.size());
  return {std::make_shared<const State>(std::move(state))};
}

}  // namespace dynacol::pde
