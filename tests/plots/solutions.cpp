#include <filesystem>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/plots/plots.hpp>

#include "support/closed_form.hpp"
#include "support/scratch.hpp"

namespace {

using namespace dynacol;
using Catch::Contains;
using detail::read_file;
using test::Scratch;
using Names = std::vector<std::string>;

/// A bump that spreads in the middle of a wide domain.
pde::Problem bump() {
  const test::Field exact = [](Formula x, Formula t) { return exp(-x * x / (4 * (t + 1))) / sqrt(t + 1); };
  return test::held_to(exact, {-50, 50}).equations(test::heat);
}

Names names(const plots::Result& result) {
  CHECK(result.message.empty());
  Names found;
  for (const std::string& file : result.files) found.push_back(std::filesystem::path(file).filename());
  return found;
}

}  // namespace

TEST_CASE("a run's pictures show the part that varies, at round times, with its steps counted", "[slow]") {
  const Scratch folder;
  const auto solution = test::solved(bump(), {0, 3});
  CHECK(names(plots::all(solution, folder.path(), {.format = "svg"})) ==
        Names{"mesh.svg", "profiles.svg", "steps.svg", "animation.gif"});
  CHECK_THAT(read_file(folder / "mesh.svg"),
             Contains("over " + std::to_string(solution.statistics.steps) + " steps") &&
                 Contains("(part of [-50, 50])"));
  CHECK_THAT(read_file(folder / "profiles.svg"), Contains(">t = 2<") && Contains(">exact<"));
}

TEST_CASE("a run that kept only its output times is drawn at those") {
  const Scratch folder;
  const auto solution = test::solved(bump(), {0, 3}, {.times = {0.7}});
  CHECK(names(plots::all(solution, folder.path(), {.format = "svg"})) ==
        Names{"profiles.svg", "animation.gif"});
  CHECK_THAT(read_file(folder / "profiles.svg"), Contains(">t = 0.7<"));
  CHECK_THROWS_WITH(plots::mesh_movement(solution, folder / "a.png"), Contains("keep_steps"));
  CHECK_THROWS_WITH(plots::profiles(solution, folder / "a.png", {.quantities = {{"v"}}}), Contains("'v'"));
  CHECK_THROWS_WITH(plots::profiles(solution, folder / "a.png", {.x = Range{0, 60}}), Contains("[0, 60]"));
}

TEST_CASE("a thin layer gets a close-up, and its meshes are drawn") {
  const Scratch folder;
  const auto layer = bvp::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                         .equations([](Formula u) { return 1e-5 * u.xx() + u.x(); })
                         .left([](Formula u) { return u - 1; })
                         .right([](Formula u) { return u; });
  plots::MeshSequence meshes;
  const auto solution = bvp::solve(layer, {.observer = [&](const bvp::Progress& progress) {
                                     meshes.push_back(progress.mesh);
                                     return true;
                                   }});
  CHECK(names(plots::all(solution, folder.path(), {.format = "svg"}, meshes)) ==
        Names{"profiles.svg", "errors.svg", "meshes.svg"});
  CHECK_THAT(read_file(folder / "profiles.svg"), Contains("The thinnest layer"));
}
