#include <string>
#include <vector>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/problems/file.hpp>

#include "support/measure.hpp"
#include "support/scratch.hpp"

using namespace dynacol;

namespace {

/// A page's blocks of code in one language.
std::vector<std::string> blocks(const std::string& page, const std::string& language) {
  const std::string text = detail::read_file(DYNACOL_SOURCE_DIR "/" + page);
  const std::string fence = "```" + language + "\n";
  std::vector<std::string> found;
  for (auto start = text.find(fence); start != std::string::npos; start = text.find(fence, start)) {
    start += fence.size();
    found.push_back(text.substr(start, text.find("```", start) - start));
  }
  return found;
}

}  // namespace

TEST_CASE("the manual's recipes and translations meet their exact solutions", "[slow]") {
  const test::Scratch folder;
  detail::write_file(folder / "power.csv", blocks("docs/recipes.md", "csv").at(0));
  for (const char* page : {"docs/recipes.md", "docs/migrating.md"}) {
    const auto recipes = blocks(page, "toml");
    CHECK(!recipes.empty());
    for (const std::string& recipe : recipes) {
      INFO(recipe);
      const auto file = problems::File::parse(recipe, folder / "recipe.toml");
      if (!file.time_dependent()) {
        const auto solution = bvp::solve(file.bvp());
        CHECK(solution.ok());
        CHECK(detail::true_error(*solution.model, solution) < 1e-6);
        continue;
      }
      const auto solution = pde::solve(file.pde(), file.time());
      INFO(solution.message);
      CHECK(solution.ok());
      const double own = solution.model()->unknowns[0].tolerance;
      CHECK(test::true_error(solution) < 100 * (own > 0 ? own : 1e-6));
    }
  }
}
