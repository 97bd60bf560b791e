// A problem file at other values of its parameters.

#include <cmath>
#include <filesystem>
#include <iomanip>
#include <set>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/model/detail/fingerprint.hpp>
#include <dynacol/problems/detail/file.hpp>

using namespace dynacol;
using Catch::Contains;
using detail::model_of;
using problems::File;

namespace {

/// u = sinh(k x) / sinh(k a) up to x = L.
File decay() {
  return File::parse(R"x(unknowns = ["u"]
domain = [0, "L"]
equations = ["u_xx = k2*u"]
conditions = ["u(0) = 0", "u(a) = 1"]
[parameters]
k = 1
k2 = "k^2"
a = 1
L = 2
)x");
}

/// Models from one compilation share a program, and so its Shape.
std::size_t compilations(const std::vector<File>& files) {
  std::set<const detail::Shape*> shapes;
  for (const File& file : files) shapes.insert(&model_of(file)->equations->shape());
  return shapes.size();
}

Approx near(double value) { return Approx(value).margin(1e-5); }

/// The residuals' digests, and every feature.
std::pair<std::string, std::vector<double>> contents(const File& file) {
  const detail::Model& model = *model_of(file);
  std::vector<double> places = model.hints;
  for (const auto* times : {&model.jumps, &model.kinks})
    places.insert(places.end(), times->begin(), times->end());
  for (const Range spot : model.spots) places.insert(places.end(), {spot.from, spot.to});
  for (const auto& [t, x] : model.moving_features) places.insert(places.end(), {t, x.from, x.to});
  return {detail::fingerprint(model, file.time_dependent() ? file.time() : Range()).json(), places};
}

}  // namespace

TEST_CASE("a sweep over a file's parameter compiles once, in any number of threads") {
  const File file = decay();
  std::vector<File> files(8, file);
  {
    std::vector<std::jthread> threads;
    for (int k = 1; k < 8; ++k) threads.emplace_back([&, k] { files[k] = file.with({{"k", k}}); });
  }
  CHECK(compilations(files) == 1);
  for (int k = 1; k < 8; ++k) {
    CHECK(bvp::solve(files[k].bvp())["u"](0.9) == near(std::sinh(0.9 * k) / std::sinh(k)));
    CHECK(files[k].parameters().at("k2") == k * k);
    CHECK(detail::constant(files[k], "k2 + 1", "test") == k * k + 1);
  }
}

TEST_CASE("a parameter may move the domain or a condition, or replace a formula") {
  const File file = decay();
  const auto at_end = [](const File& changed) {
    const auto solution = bvp::solve(changed.bvp(), {.tolerance = 1e-8});
    return solution["u"](solution.mesh().back());
  };
  CHECK(at_end(file.with({{"L", 3}})) == near(std::sinh(3) / std::sinh(1)));
  CHECK(at_end(file.with({{"a", 0.5}})) == near(std::sinh(2) / std::sinh(0.5)));
  CHECK(at_end(file.with({{"k", 0}})) == near(2));
  // Once k2 has a number of its own, it no longer follows k; in the original file it still does.
  const std::vector cut = {file.with({{"k2", 4}}).with({{"k", 5}}), file.with({{"k2", 9}})};
  CHECK(at_end(cut[0]) == near(std::sinh(4) / std::sinh(2)));
  CHECK(at_end(cut[1]) == near(std::sinh(6) / std::sinh(3)));
  CHECK(compilations(cut) == 1);
  CHECK(at_end(file.with({{"k", 2}})) == near(std::sinh(4) / std::sinh(2)));
  CHECK_THROWS_WITH(file.with({{"k", 1e200}}), Contains("problem:7") && Contains("infinite"));
}

TEST_CASE("a file's problem takes parameters by name too") {
  const bvp::Problem problem = decay().bvp().with({{"k", 2}}).with({{"a", 2}});
  CHECK(problem.parameters().at("k2") == 4);
  CHECK(bvp::solve(problem)["u"](1) == near(std::sinh(2) / std::sinh(4)));
  CHECK_THROWS_WITH(problem.with({{"nothing", 1}}), Contains("k, k2, a, L"));
}

TEST_CASE("a reused compilation is the same as a new one to the last bit") {
  int reused = 0;
  for (const auto& entry : std::filesystem::directory_iterator(DYNACOL_SOURCE_DIR "/problems/examples")) {
    if (entry.path().extension() != ".toml") continue;
    const File file = File::read(entry.path());
    for (const auto& [name, value] : file.parameters()) {
      std::ostringstream text;
      text << name << "=" << std::setprecision(17) << 0.93 * value;
      const std::string setting = text.str();
      CAPTURE(entry.path(), setting);
      const File changed = file.with({{name, 0.93 * value}});
      CHECK(contents(changed) == contents(detail::read_problem(entry.path(), {setting})));
      reused += compilations({file, changed}) == 1 ? 1 : 0;
    }
  }
  CHECK(reused > 10);
}
