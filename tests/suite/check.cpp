// Runs the command on every acceptance case, and compares its answers with the reference values.

#include <catch2/catch.hpp>

#include "support/cases.hpp"

using namespace dynacol::test;

namespace {

/// What is asked of every case in a folder.
struct Demand {
  double tolerance = 1e-6;
  double factor = 100;  ///< The error allowed, in tolerances.
  std::string flags = {};
  bool honest = false;  ///< The error must also be within ten times its estimate.
};

void check_case(const SuiteCase& chosen, const Demand& demand) {
  const CaseRun run = run_case(chosen, demand.tolerance, demand.flags);
  CAPTURE(chosen.name(), demand.tolerance, demand.flags, run.message);
  const bool must_fail = chosen.note("outcome") == "fails";
  CHECK(run.exit_status == (must_fail ? 1 : 0));
  if (chosen.note("outcome") == "may warn" && !run.warnings.empty()) return;
  const double floor = 3 * std::stod(chosen.note("accuracy"));
  const double allowed = std::max(demand.factor * demand.tolerance, floor);
  CHECK(run.error <= allowed);
  if (demand.honest && !must_fail)
    CHECK(run.error <= std::max({10 * run.error_estimate.value_or(0), floor, demand.tolerance / 100}));
  if (const std::string end = chosen.note("stops_near"); !end.empty()) {
    CHECK(run.t_reached.value_or(0) == Approx(std::stod(end)).epsilon(must_fail ? 1e-2 : 10 * allowed));
  }
}

void check_folder(const std::string& folder, const std::vector<Demand>& demands) {
  const auto cases = suite_cases(folder);
  REQUIRE(!cases.empty());
  for (const SuiteCase& chosen : cases) {
    for (const Demand& demand : demands) check_case(chosen, demand);
  }
}

const std::vector<Demand> in_time = {{1e-4}, {1e-6, 100, "", true}};
const std::vector<Demand> verified = {{1e-6, 1, "--verify"}};
const std::vector<Demand> steady = {{1e-4, 1}, {1e-6, 1}, {1e-8, 1}};

}  // namespace

TEST_CASE("fronts, shocks and reactions") { check_folder("pde", in_time); }
TEST_CASE("fronts, shocks and reactions, verified", "[slow]") { check_folder("pde", verified); }
TEST_CASE("rough laws, growth and derived columns", "[slow]") { check_folder("trust", in_time); }
TEST_CASE("mild singularly perturbed problems") { check_folder("bvp/easy", steady); }
TEST_CASE("hard singularly perturbed problems") { check_folder("bvp/hard", steady); }
TEST_CASE("problems that users of other solvers ask about", "[slow]") { check_folder("users", in_time); }
TEST_CASE("problems that users of other solvers ask about, verified", "[slow]") {
  check_folder("users", verified);
}
