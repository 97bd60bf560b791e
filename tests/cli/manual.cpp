// Runs the manual. A block whose first line is "# NAME.toml" or "# NAME.csv" is saved under that name, and
// the commands of each console block must print what the block shows. Any other TOML block is a fault.

#include <algorithm>
#include <cctype>
#include <cmath>
#include <sstream>
#include <string>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/problems/detail/text.hpp>

#include "support/shell.hpp"

using dynacol::detail::join;
using dynacol::test::Shell;
using Lines = std::vector<std::string>;

namespace {

Lines words(std::string text) {
  std::ranges::replace(text, ',', ' ');
  std::ranges::replace(text, ':', ' ');
  std::istringstream stream(text);
  Lines found;
  for (std::string word; stream >> word;) found.push_back(word);
  return found;
}

/// A number that is shown with six digits is a result, and must agree. A shorter one may be a count, a time
/// or an error, which differ between machines; only its being a number is checked.
bool agrees(const std::string& shown, const std::string& printed) {
  const auto a = dynacol::detail::to_number(shown);
  const auto b = dynacol::detail::to_number(printed);
  if (!a || !b) return shown == printed || (shown == "ms" && printed == "s");
  const auto digits = std::ranges::count_if(shown.substr(0, shown.find('e')),
                                            [](unsigned char c) { return std::isdigit(c); });
  return digits < 6 || std::abs(*a - *b) <= 1e-4 * std::abs(*a) + 1e-6;
}

void run(const Shell& shell, const std::string& command, const Lines& shown) {
  const auto ran = shell("exec 2>&1; " + command);
  CAPTURE(command, ran.out, join(shown, "\n"));
  const bool fails = std::ranges::any_of(shown, [](const std::string& line) {
    return line.starts_with("error:") || line.starts_with("failed:");
  });
  CHECK((ran.status != 0) == fails);
  const Lines printed = words(ran.out);
  auto next = printed.begin();
  Lines expected = words(join(shown, " "));
  // Between the marks "...", each stretch of words must be found, in order.
  for (auto first = expected.begin(); first != expected.end();) {
    const bool skips = *first == "...";
    if (skips && ++first == expected.end()) return;
    const auto last = std::find(first, expected.end(), "...");
    const auto found = std::search(next, printed.end(), first, last,
                                   [](const auto& b, const auto& a) { return agrees(a, b); });
    REQUIRE((found != printed.end() && (skips || found == next)));
    next = found + (last - first);
    first = last;
  }
  CHECK(next == printed.end());
}

/// Returns the number of commands.
int run_block(const Shell& shell, const std::string& kind, const Lines& lines) {
  if (kind == "toml" || kind == "csv") {
    REQUIRE((lines.at(0).starts_with("# ") && lines[0].ends_with("." + kind)));
    shell.write(lines[0].substr(2), join(lines, "\n") + "\n");
  }
  int commands = 0;
  for (auto line = lines.begin(); kind == "console" && line != lines.end(); ++commands) {
    const auto next =
        std::find_if(line + 1, lines.end(), [](const std::string& text) { return text.starts_with("$ "); });
    run(shell, line->substr(2), {line + 1, next});
    line = next;
  }
  return commands;
}

void run_page(const std::string& name) {
  const Shell shell;
  std::istringstream page(dynacol::detail::read_file(DYNACOL_SOURCE_DIR "/docs/" + name));
  int commands = 0;
  for (std::string fence; std::getline(page, fence);) {
    if (!fence.starts_with("```")) continue;
    Lines lines;
    for (std::string line; std::getline(page, line) && line != "```";) lines.push_back(line);
    commands += run_block(shell, fence.substr(3), lines);
  }
  CHECK(commands > 0);
}

}  // namespace

TEST_CASE("the tutorial does what it says", "[slow]") { run_page("tutorial.md"); }
TEST_CASE("the page on problem files does what it says") { run_page("problem-files.md"); }
TEST_CASE("the page on boundary value problems does what it says", "[slow]") { run_page("bvp.md"); }
TEST_CASE("the page on the command does what it says") { run_page("command.md"); }
TEST_CASE("the page on long runs does what it says") { run_page("long-runs.md"); }
TEST_CASE("the page on the true error does what it says") { run_page("estimators.md"); }
TEST_CASE("the page on other codes does what it says") { run_page("other-codes.md"); }
TEST_CASE("the pages on quantities, optimized extrapolation and the DAF do what they say", "[slow]") {
  run_page(GENERATE("adjoint.md", "optimized-extrapolation.md", "daf.md"));
}

TEST_CASE("the page on the command has every flag of solve") {
  const std::string page = dynacol::detail::read_file(DYNACOL_SOURCE_DIR "/docs/command.md");
  const Lines flags = words(Shell()("dynacol solve --help | grep -o '^  --[a-z-]*'").out);
  CHECK(flags.size() > 10);
  for (const auto& flag : flags) CHECK_THAT(page, Catch::Matchers::Contains("`" + flag));
}
