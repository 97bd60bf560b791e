#include <array>
#include <atomic>
#include <map>
#include <numeric>
#include <thread>

#include <catch2/catch.hpp>

#include <dynacol/lib/detail/files.hpp>

#include "support/closed_form.hpp"
#include "support/scratch.hpp"
#include "sweep/journal.hpp"
#include "sweep/team.hpp"

namespace {

using Catch::Contains;
using dynacol::detail::read_file;
using dynacol::detail::write_file;
using dynacol::sweep::Journal;
using dynacol::sweep::Team;
using dynacol::test::Scratch;

std::vector<std::size_t> first(std::size_t count) {
  std::vector<std::size_t> tasks(count);
  std::iota(tasks.begin(), tasks.end(), 0);
  return tasks;
}

}  // namespace

TEST_CASE("a worker that comes free takes the next task, while another is busy", "[threads]") {
  std::atomic<int> done = 0;
  std::map<std::size_t, std::string> results;
  const auto work = [&](std::size_t task) {
    // The first task can end only after the other worker has done all the rest.
    while (task == 0 && done < 49) std::this_thread::yield();
    ++done;
    return std::to_string(task * task);
  };
  Team(2).share(first(50), work, [&](std::size_t task, const std::string& text) { results[task] += text; });
  REQUIRE(results.size() == 50);
  for (const auto& [task, text] : results) CHECK(text == std::to_string(task * task));
}

TEST_CASE("an exception in a task ends the work, and keeps the results before it", "[threads]") {
  int collected = 0;
  const auto work = [](std::size_t task) {
    if (task == 3) throw std::runtime_error("disk full");
    return std::string();
  };
  CHECK_THROWS_WITH(Team(1).share(first(10), work, [&](std::size_t, const std::string&) { ++collected; }),
                    "disk full");
  CHECK(collected == 3);
}

TEST_CASE("a journal that is cut anywhere gives back each whole result, and takes more") {
  const Scratch folder;
  const std::string path = folder / "journal";
  std::vector<std::size_t> ends;
  {
    Journal journal(path, {"nu=1,2,3"});
    for (const std::size_t run : {2, 0}) {
      journal.add(run, "row\n" + std::to_string(run));
      ends.push_back(read_file(path).size());
    }
  }
  const std::string whole = read_file(path);
  for (std::size_t length = 0; length <= whole.size(); length += length + 3 < whole.size() ? 3 : 1) {
    write_file(path, whole.substr(0, length));
    Journal(path, {"nu=1,2,3"}).add(1, "later");
    const Journal journal(path, {"nu=1,2,3"});
    CHECK(journal.has(2) == (length >= ends[0]));
    CHECK(journal.has(0) == (length >= ends[1]));
    CHECK(journal.result(1) == "later");
    if (journal.has(2)) CHECK(journal.result(2) == "row\n2");
  }
}

TEST_CASE("a journal of another sweep, one in use, or another file is refused and left as it is") {
  const Scratch folder;
  const std::string path = folder / "journal";
  {
    Journal journal(path, {"nu=1,2"});
    journal.add(0, "row");
    CHECK_THROWS_WITH(Journal(path, {"nu=1,2"}), Contains("still running"));
  }
  CHECK_THROWS_WITH(Journal(path, {"nu=1,3"}), Contains("had nu=1,2 where this one has nu=1,3"));
  CHECK(Journal(path, {"nu=1,2"}).result(0) == "row");
  write_file(path, "my notes\n");
  CHECK_THROWS_WITH(Journal(path, {"nu=1,2"}), Contains("not JSON"));
  CHECK(read_file(path) == "my notes\n");
}

TEST_CASE("threads solve one problem, and read one solution, at the same time", "[threads]") {
  using dynacol::Formula;
  const dynacol::test::Field exact = [](Formula x, Formula t) { return exp(-t) * sin(x); };
  const auto problem = dynacol::test::held_to(exact, {0, 2}).equations(dynacol::test::heat);
  const auto shared = dynacol::pde::solve(problem, {0, 1});
  std::array<std::array<double, 2>, 4> values{};
  {
    std::vector<std::jthread> threads;
    for (int i = 0; i < std::ssize(values); ++i) {
      threads.emplace_back([&, i] {
        values[i] = {dynacol::pde::solve(problem, {0, 1.0 + i})(1, 0.1 * i)[0], shared(1, 0.1 * i)[0]};
      });
    }
  }
  for (int i = 0; i < std::ssize(values); ++i) {
    for (const double value : values[i])
      CHECK(value == Approx(std::exp(-0.1 * i) * std::sin(1)).margin(3e-5));
  }
}
