#include <random>

#include <dynacol/bvp/storage.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/pde/storage.hpp>
#include <dynacol/problems/file.hpp>

#include "support/closed_form.hpp"
#include "support/rod.hpp"
#include "support/scratch.hpp"

namespace {

using namespace dynacol;
using Catch::Contains;
using problems::File;
using std::numbers::pi;
using test::rod;
using test::Scratch;
using test::stored_data;

/// A front of Burgers' equation, which the mesh travels with.
pde::Problem front() {
  const test::Field exact = [](Formula x, Formula t) { return 0.5 - 0.5 * tanh((x - 0.25 - t / 2) / 0.004); };
  return test::held_to(exact, {0, 1}).equations([](Formula u) { return u.t() + u * u.x() - 1e-3 * u.xx(); });
}

/// A wave that goes round a periodic domain.
pde::Problem ring() {
  const test::Field exact = [](Formula x, Formula t) { return exp(-0.01 * t) * sin(x - 5 * t); };
  return test::starting_from(exact, {0, 2 * pi}, true).equations([](Formula u) {
    return u.t() + 5 * u.x() - 0.01 * u.xx();
  });
}

void check_wall(const bvp::Solution& solution) {
  CHECK(solution.ok());
  CHECK(solution(0.3)[0] == Approx(0.6).margin(1e-12));
  CHECK(solution.value(0, 0.5, 0, Side::before) == Approx(1).margin(1e-12));
  CHECK(solution.value(0, 0.5, 0, Side::after) == Approx(2).margin(1e-12));
  CHECK(solution.scalars().at(0) == Approx(1.5).margin(1e-12));
  CHECK(solution.error_estimate < 1e-6);
  CHECK(solution.interval_errors.size() == solution.mesh().size() - 1);
}

}  // namespace

TEST_CASE("a run that is stopped and resumed through a file is as accurate and as cheap as an unbroken one") {
  const Scratch folder;
  const auto problem = GENERATE(front(), ring());
  const auto method = GENERATE(pde::Method::bdf, pde::Method::esdirk);
  const pde::Solution whole = test::solved(problem, {0, 1}, {.method = method});
  const auto stop = GENERATE(1, 2, 4);
  REQUIRE(whole.statistics.steps > stop);
  const auto observer = [&](const pde::Progress& progress) {
    if (progress.statistics.steps == stop) pde::save(progress.checkpoint(), folder / "state");
    return progress.statistics.steps < stop;
  };
  REQUIRE(pde::solve(problem, {0, 1}, {.observer = observer, .method = method}).status == Status::cancelled);
  const pde::Solution resumed = test::solved(
      problem, {0, 1}, {.resume = pde::load_checkpoint(folder / "state", problem), .method = method});
  CHECK(test::true_error(resumed) < std::max(2 * test::true_error(whole), 1e-6));
  CHECK(resumed.statistics.steps <= whole.statistics.steps + 3);
  CHECK(std::ssize(resumed.steps()) == resumed.statistics.steps);
}

TEST_CASE("a saved solution keeps its failure code, and one saved without a code has `other`") {
  const Scratch scratch;
  const std::string path = scratch / "failed.json";
  pde::save(pde::solve(front(), {0, 1}, {.max_steps = 5}), path);
  CHECK(pde::load(path).failure == Failure::too_many_steps);
  std::string text = detail::read_file(path);
  detail::write_file(path, text.replace(text.find("\"failure\""), 9, "\"ignored\""));
  CHECK(pde::load(path).failure == Failure::other);
  CHECK(pde::load(stored_data + "pde-1.json").failure == Failure::none);
}

TEST_CASE("a run that failed or was stopped goes on from its own checkpoint") {
  const pde::Problem problem = File::read(stored_data + "rod.toml").pde();
  const auto failed = pde::solve(problem, {0, 1}, {.max_steps = 5});
  REQUIRE(failed.status == Status::failed);
  CHECK(test::solved(problem, {0, 1}, {.resume = failed.checkpoint()})(0.3, 1)[0] ==
        Approx(rod(0.3, 1)).margin(2e-5));

  const std::string text = detail::read_file(stored_data + "rod.toml");
  const pde::Problem halved = File::parse("stop_when = 'u(0.5) < 0.5'\n" + text).pde();
  const auto stopped = test::solved(halved, {0, 1});
  const auto again = test::solved(halved, {0, 1}, {.resume = stopped.checkpoint()});
  CHECK(again.status == Status::stopped);
  CHECK(again.time().to == Approx(std::log(2) / (0.1 * pi * pi)).margin(5e-5));
  const auto on = test::solved(problem, {0, 1}, {.resume = stopped.checkpoint()});
  for (const double t : {0.703, 1.0}) CHECK(on(0.3, t)[0] == Approx(rod(0.3, t)).margin(2e-5));
}

TEST_CASE("a loaded solution has the values, rates and steps of the one that was saved") {
  const Scratch folder;
  const pde::Solution saved = test::solved(GENERATE(front(), ring()), {0, 1});
  pde::save(saved, folder / "a.json");
  const pde::Solution loaded = pde::load(folder / "a.json");
  CHECK(loaded.ok());
  CHECK(loaded.statistics.evaluations == saved.statistics.evaluations);
  CHECK(loaded.times() == saved.times());
  CHECK(loaded.steps().back().velocity == saved.steps().back().velocity);
  for (const double t : {0.0, 0.123, 0.7, 1.0}) {
    CHECK(loaded(0.25 + t / 2, t) == saved(0.25 + t / 2, t));
    CHECK(loaded.rate(t)(0.6) == saved.rate(t)(0.6));
  }
  pde::save(loaded, folder / "b.json");
  CHECK(detail::read_file(folder / "a.json") == detail::read_file(folder / "b.json"));
  CHECK_THROWS_WITH(bvp::load(folder / "a.json"), Contains("read it with pde::load"));
  CHECK_THROWS_WITH(pde::save(loaded.checkpoint(), folder / "state"), Contains("empty"));
}

TEST_CASE("a boundary value problem's solution keeps its jump and its scalar") {
  const Scratch folder;
  bvp::save(bvp::solve(File::read(stored_data + "wall.toml").bvp()), folder / "a.json");
  check_wall(bvp::load(folder / "a.json"));
}

TEST_CASE("solutions and checkpoints of format 1 open") {
  check_wall(bvp::load(stored_data + "bvp-1.json"));
  const pde::Solution solution = pde::load(stored_data + "pde-1.json");
  CHECK(solution.times() == std::vector{0.5, 1.0});
  CHECK(solution(0.3, 0.5)[0] == Approx(rod(0.3, 0.5)).margin(2e-5));
  CHECK(solution.rate(1)(0.3)[0] == Approx(-0.1 * pi * pi * rod(0.3, 1)).margin(1e-3));

  const pde::Problem problem = File::read(stored_data + "rod.toml").pde();
  const auto resumed = test::solved(
      problem, {0, 2},
      {.times = {0.5, 2}, .resume = pde::load_checkpoint(stored_data + "checkpoint-1.bin", problem)});
  for (const double t : {0.5, 2.0}) CHECK(resumed(0.3, t)[0] == Approx(rod(0.3, t)).margin(2e-5));
}

// Earlier releases compiled each parameter as a literal, so a file with literals gives their checkpoint.
TEST_CASE("a checkpoint resumes where equal parameters make terms cancel") {
  const auto [literal, named] = GENERATE(table<std::string, std::string>({
      {"if(x < 0.3, 2*u, 2*u)", "if(x < 0.3, a*u, b*u)"},
      {"if(x < 0.3, dx(2*u), dx(2*u))", "if(x < 0.3, dx(a*u), dx(b*u))"},
      {"if(x < 0.3, 2*u + x, x + 2*u)", "if(x < 0.3, a*u + x, x + b*u)"},
      {"if(x < 0.3, 1*u + 0, u)", "if(x < 0.3, one*u + (a - b), u)"},
      {"(2*u_xxx - 2*u_xxx)", "(a*u_xxx - b*u_xxx)"},
  }));
  const auto with_term = [](const std::string& term) {
    return File::parse("equations = ['u_t = u_xx - " + term + R"x(']
unknowns = ["u"]
domain = [0, 1]
time = [0, 0.2]
left = ["u = 0"]
right = ["u = 0"]
initial = {u = "sin(pi*x)"}
parameters = {a = 2, b = 2, one = 1}
)x")
        .pde();
  };
  CAPTURE(named);
  const Scratch folder;
  pde::save(pde::solve(with_term(literal), {0, 0.1}).checkpoint(), folder / "state");
  const pde::Problem problem = with_term(named);
  const auto resumed =
      pde::solve(problem, {0, 0.2}, {.resume = pde::load_checkpoint(folder / "state", problem)});
  CHECK(resumed(0.5, 0.2)[0] == Approx(pde::solve(problem, {0, 0.2})(0.5, 0.2)[0]).margin(1e-4));
}

TEST_CASE("a saved solution with a number changed or removed is read or refused, and does no harm") {
  const Scratch folder;
  const std::string name = GENERATE("bvp-1.json", "pde-1.json", "pde-2.json");
  const bool timed = name.starts_with("pde");
  const std::string whole = detail::read_file(stored_data + name);
  const std::vector<std::string> others = {"0", "-1", "1", "17", "1e308", "null", "[]", "\"\"", "1,1"};
  std::mt19937 random(1);
  int refused = 0;
  for (int trial = 0; trial < 150; ++trial) {
    // Numbers that follow a key: counts, places and the first of each list.
    const std::size_t key = whole.find(':', random() % whole.rfind(':'));
    const std::size_t first = whole.find_first_of("-0123456789", key);
    if (first == std::string::npos) continue;
    std::string text = whole;
    text.replace(first, whole.find_first_of(",]}", first) - first, others[random() % others.size()]);
    detail::write_file(folder / "a.json", text);
    try {
      if (timed) {
        const pde::Solution solution = pde::load(folder / "a.json");
        for (const double t : solution.times()) (void)(solution.at(t).integral(0) + solution.rate(t)(0.5)[0]);
      } else {
        (void)bvp::load(folder / "a.json").integral(0);
      }
    } catch (const InputError&) {
      ++refused;
    }
  }
  CHECK(refused > 50);
}
