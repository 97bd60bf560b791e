// Recomputes the figures of the papers that dynacol's methods come from.

#include <algorithm>
#include <cstdio>
#include <exception>
#include <string_view>
#include <vector>

#include <fmt/core.h>

#include "papers.hpp"

namespace dynacol::reproduce {
namespace {

struct Paper {
  std::string_view name;
  std::string_view subject;
  void (*run)(const Pictures&);
};

std::vector<Paper> papers() {
  return {
      {"corless", "the DYNACOL thesis: Burgers and the shock tube, with fixed steps", corless},
      {"roy", "the method of nearby problems and Richardson extrapolation, on steady Burgers", roy},
      {"alekseev", "adjoint correction and bound, on heat conduction and a supersonic flow", alekseev},
      {"picard", "optimized extrapolation, steady and in time, in one and two dimensions", picard},
      {"daf", "distributed approximating functionals, on Burgers' equation", daf},
  };
}

void print_usage(std::FILE* stream) {
  fmt::print(
      stream,
      "Usage: reproduce PAPER [--plot DIR | --no-plot]\n\n"
      "Prints our figures beside a paper's, and draws its plots in DIR (default: reproduce-PAPER).\n\n");
  for (const auto& paper : papers()) fmt::print(stream, "  {:10} {}\n", paper.name, paper.subject);
}

int run(const std::vector<std::string_view>& words) {
  if (words.size() == 1 && (words[0] == "--help" || words[0] == "-h")) {
    print_usage(stdout);
    return 0;
  }
  const auto known = papers();
  const auto paper = words.empty() ? known.end() : std::ranges::find(known, words[0], &Paper::name);
  const bool plot = words.size() == 3 && words[1] == "--plot" && !words[2].empty();
  const bool no_plot = words.size() == 2 && words[1] == "--no-plot";
  if (paper == known.end() || (words.size() > 1 && !plot && !no_plot)) {
    if (!words.empty() && paper == known.end())
      fmt::print(stderr, "reproduce: no paper is called '{}'\n", words[0]);
    print_usage(stderr);
    return 2;
  }
  Pictures pictures;
  if (!no_plot) {
    pictures = plot ? Pictures(words[2]) : Pictures(fmt::format("reproduce-{}", paper->name));
    std::filesystem::create_directories(pictures);
  }
  paper->run(pictures);
  if (!no_plot) fmt::print("\nThe pictures are in {}\n", pictures.string());
  return 0;
}

}  // namespace

void draw(const Pictures& pictures, const std::string& name, const plots::detail::Figure& figure) {
  if (pictures.empty()) return;
  const auto drawn = plots::detail::draw(figure, (pictures / (name + ".png")).string());
  if (!drawn.ok()) fmt::print(stderr, "reproduce: {}\n", drawn.message);
}

}  // namespace dynacol::reproduce

int main(int argc, char** argv) {
  try {
    return dynacol::reproduce::run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "reproduce: %s\n", error.what());
    return 1;
  }
}
