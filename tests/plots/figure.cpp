#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <limits>

#include <catch2/catch.hpp>

#include <dynacol/lib/detail/files.hpp>
#include <dynacol/plots/detail/layout.hpp>
#include <dynacol/plots/detail/mesh_paths.hpp>

#include "support/scratch.hpp"

namespace {

using namespace dynacol;
using namespace dynacol::plots::detail;
using Catch::Contains;
using dynacol::detail::read_file;
using dynacol::detail::write_file;
using test::Scratch;

Figure parabola(const std::string& text = "parabola") {
  return {text, {{text, {text}, {text}, {{text, {0, 1, 2, 3}, {0, 1, 4, 9}}}}}};
}

// NOLINTBEGIN(concurrency-mt-unsafe): these tests have one thread.
/// Has programs looked for in one folder alone.
class SearchPath {
 public:
  explicit SearchPath(const std::string& folder) : before_(std::getenv("PATH")) {
    ::setenv("PATH", folder.c_str(), 1);
  }
  SearchPath(const SearchPath&) = delete;
  SearchPath& operator=(const SearchPath&) = delete;
  ~SearchPath() { ::setenv("PATH", before_.c_str(), 1); }

 private:
  std::string before_;
};

int shell(const std::string& command) { return std::system(command.c_str()); }
// NOLINTEND(concurrency-mt-unsafe)

/// Steps to t = 1 of a mesh whose inner points travel at speed 0.1.
std::vector<pde::Step> travelling_mesh(int steps) {
  std::vector<pde::Step> all;
  for (int i = 1; i <= steps; ++i) {
    const double t = 1.0 * i / steps;
    all.push_back({t, 1.0 / steps, 2, {0, 0.25 + 0.1 * t, 0.5 + 0.1 * t, 1}, {0, 0.1, 0.1, 0}});
  }
  return all;
}

}  // namespace

TEST_CASE("the extension chooses a picture's format") {
  const Scratch folder;
  for (const auto& [name, opening] : {std::pair{"a.png", "\x89PNG"}, std::pair{"a.svg", "<?xml"},
                                      std::pair{"a.PDF", "%PDF"}, std::pair{"a.gif", "GIF8"}}) {
    const plots::Result result = draw(parabola(), folder / name);
    CHECK(result.message.empty());
    CHECK(result.files == std::vector{folder / name});
    CHECK(read_file(folder / name).starts_with(opening));
  }
  CHECK_THROWS_WITH(draw(parabola(), folder / "a.jpg"), Contains("a.jpg") && Contains(".png"));
  CHECK_THROWS_WITH(draw(parabola(), folder / "no/a.png"), Contains("no folder"));
  CHECK_THROWS_WITH(animate({parabola()}, folder / "a.png"), Contains(".gif"));
}

TEST_CASE("titles and file names are text, never gnuplot's commands") {
  const Scratch folder;
  const std::string text = "u_x^2 `echo x` \"q\" @m \\n #1";
  const std::string file = folder / "|it's `a` \"name\".svg";
  REQUIRE(draw(parabola(text), file).ok());
  CHECK_THAT(read_file(file), Contains(text));
}

TEST_CASE("without gnuplot the script is kept, and draws the picture later") {
  const Scratch folder;
  {
    const SearchPath nowhere(folder.path());
    const plots::Result result = draw(parabola(), folder / "a.svg");
    CHECK(result.files.empty());
    CHECK_THAT(result.message, Contains("apt install gnuplot"));
  }
  CHECK_FALSE(std::filesystem::exists(folder / "a.svg"));
  REQUIRE(shell("cd '" + folder.path() + "' && gnuplot a.svg.gp") == 0);
  CHECK_THAT(read_file(folder / "a.svg"), Contains("parabola"));
}

TEST_CASE("a gnuplot that fails is reported, and leaves the old picture whole") {
  const Scratch folder;
  write_file(folder / "gnuplot", "#!/bin/sh\necho half\necho 'no such terminal' >&2\nexit 1\n");
  std::filesystem::permissions(folder / "gnuplot", std::filesystem::perms::owner_all);
  write_file(folder / "a.png", "old");
  const SearchPath failing(folder.path());
  CHECK_THAT(draw(parabola(), folder / "a.png").message, Contains("no such terminal"));
  CHECK(read_file(folder / "a.png") == "old");
}

TEST_CASE("data that are constant, missing or huge still give a picture") {
  const Scratch folder;
  const double nan = std::numeric_limits<double>::quiet_NaN();
  Figure figure{.columns = 3};
  for (const std::vector<double>& y :
       {std::vector<double>{}, {0, 0}, {nan, nan}, {-1e308, 1e308}, {1, 1 + 1e-15}})
    for (const bool log : {false, true})
      figure.panels.push_back({.y = {.log = log}, .series = {{"y", {0, 1}, y}}});
  CHECK(draw(figure, folder / "a.svg").message == "");
}

TEST_CASE("an axis holds its data, and its ticks have labels that differ") {
  for (const Range data : {Range{0, 1}, Range{-3e-9, 7e-9}, Range{1e6, 1e6 + 0.01}, Range{-5e20, -1e20}}) {
    const Scale scale = choose_scale({}, {data.from, data.to}, 3);
    CHECK(scale.range.from < data.from);
    CHECK(scale.range.to > data.to);
    CHECK(scale.ticks.size() >= 3);
    for (const Tick& tick : scale.ticks)
      CHECK(std::abs(std::stod(tick.label) - tick.at) < 1e-3 * (data.to - data.from));
  }
}

TEST_CASE("mesh paths are the true ones, and no more for 20,000 steps than a page can show") {
  for (const int steps : {20, 20'000}) {
    const Series lines = mesh_paths(travelling_mesh(steps), {0, 1}, 0).lines;
    CHECK(std::ranges::count_if(lines.x, [](double x) { return std::isnan(x); }) == 4);
    CHECK(lines.x.size() < 500);
    double worst = 0;
    for (std::size_t i = 0; i < lines.x.size(); ++i) {
      const double x = lines.x[i];
      const double start = x - 0.1 * lines.y[i];
      if (x > 0 && x < 1) worst = std::max(worst, std::min(std::abs(start - 0.25), std::abs(start - 0.5)));
    }
    CHECK(worst < 1e-12);
  }
}
