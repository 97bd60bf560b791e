// dynacol solve --plot: draws the chosen columns and the mesh.

#include <algorithm>
#include <filesystem>

#include "solve.hpp"

namespace dynacol::command {
namespace {

// More panels, or more curves in one, cannot be read.
constexpr std::size_t most_panels = 6;
constexpr std::size_t most_profiles = 11;

/// A column that is no plain unknown. Pictures ask for one time after another, so the last is kept.
plots::Quantity derived_quantity(const Run& run, const std::string& name) {
  const auto column = detail::compile(run.file, {name}, "--columns");
  const bool with_rate = std::ranges::any_of(column.function->shape().inputs, &detail::Input::dt);
  auto last = std::make_shared<std::optional<detail::Instant>>();
  return {name, [&run, column, with_rate, last](double x, double t, const std::vector<double>& /*u*/) {
            if (!*last || (run.pde && (*last)->t != t)) *last = instant_at(run, t, with_rate);
            return column({&x, 1}, **last)[0][0];
          }};
}

}  // namespace

void keep_for_pictures(Run& run) {
  run.pde_options.keep_steps = true;
  run.bvp_options.observer = [&run, next = run.bvp_options.observer](const bvp::Progress& progress) {
    run.meshes.push_back(progress.mesh);
    return !next || next(progress);
  };
}

plots::Result draw(const Run& run, const std::string& folder) {
  const auto times = output_times(run);
  if (times.empty() && (run.bvp || run.pde->time().from == run.pde->time().to))
    return {{}, "there is no solution to draw"};
  plots::Options options;
  const auto& unknowns = detail::model_of(run.file)->unknowns;
  for (std::size_t j = 0; j < run.columns.names.size() && options.quantities.size() < most_panels; ++j) {
    const std::string& name = run.columns.names[j];
    if (!run.columns.vary_in_x[j]) continue;
    const bool plain = std::ranges::count(unknowns, name, &Unknown::name) > 0;
    options.quantities.push_back(plain ? plots::Quantity{name} : derived_quantity(run, name));
  }
  if (run.pde && !run.default_times && times.size() <= most_profiles) options.times = times;
  auto result =
      run.bvp ? plots::all(*run.bvp, folder, options, run.meshes) : plots::all(*run.pde, folder, options);
  for (const auto& [name, figure] : run.figures) {
    plots::detail::merge(result,
                         plots::detail::draw(figure(), (std::filesystem::path(folder) / name).string()));
  }
  return result;
}

}  // namespace dynacol::command
