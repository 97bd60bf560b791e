// No problem of the generator with rough laws may be wrong with no warning.

#include <catch2/catch.hpp>

#include "rough_laws.hpp"

using namespace dynacol::test;

namespace {

void check_rough(unsigned first_seed, unsigned count) {
  unsigned loud = 0;
  for (unsigned seed = first_seed; seed < first_seed + count; ++seed) {
    const RoughProblem drawn = rough_problem(seed);
    const RoughOutcome found = solve_rough(drawn);
    CAPTURE(seed, drawn.text, drawn.table, drawn.tolerance, found.message, found.estimate);
    if (found.loud) {
      WARN("seed " << seed << ": " << found.message);
      ++loud;
    } else {
      CHECK(found.error <= 100 * drawn.tolerance);
    }
  }
  CHECK(50 * loud <= count);
}

}  // namespace

TEST_CASE("rough laws are solved to 100 times the tolerance, and at most 1 in 50 gives up or warns",
          "[slow]") {
  check_rough(0, 100);
}

TEST_CASE("so are two thousand rough laws", "[.][thorough]") { check_rough(0, 2000); }
