#include <utility>

#include "bench.hpp"
#include "drivers/flags.hpp"

using namespace dynacol;

int main(int argc, char** argv) {
  const std::vector<std::pair<std::string, void (*)(const bench::Settings&)>> sections = {
      {"race", bench::race},
      {"catalogue", bench::catalogue},
      {"files", bench::files},
      {"compiling", bench::compiling},
      {"thinning", bench::thinning},
      {"events", bench::events},
      {"scaling", bench::scaling},
      {"threads", bench::threads},
      {"kernels", bench::kernels},
      {"boundary", bench::boundary},
      {"precision", bench::precision},
      {"verify", bench::verified},
      {"estimators", bench::compare_estimators}};
  std::vector<std::string> names;
  names.reserve(sections.size());
  for (const auto& section : sections) names.push_back(section.first);

  drivers::Flags flags("bench", "Measures the solver's speed, and prints tables in Markdown.",
                       "Example: bench --only thinning");
  bench::Settings settings = {.folder = DYNACOL_BINARY_DIR "/pictures/bench"};
  std::string only;
  flags.add("--only NAME", only, "One section", names);
  flags.add("--seconds S", settings.seconds, "Repeat each solve for this long, and report the fastest");
  flags.add("--limit S", settings.limit, "Give up a run of finite differences after this long");
  flags.add("--plot DIR", settings.folder, "Where the work-precision diagram and its table go");
  return flags.run(argc, argv, [&] {
    for (const auto& [name, section] : sections) {
      if (only.empty() || only == name) section(settings);
    }
    return 0;
  });
}
