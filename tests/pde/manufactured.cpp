#include "support/manufactured.hpp"

#include <catch2/catch.hpp>

#include "support/measure.hpp"

using namespace dynacol;

namespace {

void check_manufactured(unsigned first_seed, unsigned count) {
  unsigned refused = 0;
  for (unsigned seed = first_seed; seed < first_seed + count; ++seed) {
    const auto drawn = test::manufactured(seed);
    const double tolerance = seed % 2 == 0 ? 1e-4 : 1e-6;
    const auto solution =
        pde::solve(drawn.problem, drawn.time, {.tolerance = tolerance, .max_steps = 20'000});
    CAPTURE(drawn.description, tolerance, solution.message);
    if (solution.ok()) {
      CHECK(test::true_error(solution, 3) < 100 * tolerance);
    } else {
      CHECK(!solution.message.empty());
      WARN("refused: " << drawn.description << ": " << solution.message);
      ++refused;
    }
  }
  CHECK(20 * refused <= count);
}

}  // namespace

TEST_CASE("manufactured solutions are found to 100 times the tolerance, or refused with a reason", "[slow]") {
  check_manufactured(0, 100);
}

TEST_CASE("so are a thousand more", "[.][thorough]") { check_manufactured(100, 1000); }
