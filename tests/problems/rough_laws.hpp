// Seeded problems whose laws jump, bend or peak, and whose solutions are known.
#pragma once

#include <functional>
#include <string>

namespace dynacol::test {

struct RoughProblem {
  std::string text;  ///< A problem file. Its first unknown lives on [0, 1], and any time is [0, 1].
  std::function<double(double x, double t)> truth;
  std::string table = {};  ///< The text of law.csv, which it may read.
  double tolerance = 0;
};

[[nodiscard]] RoughProblem rough_problem(unsigned seed);

/// What the solver made of one.
struct RoughOutcome {
  bool loud = false;  ///< It gave up, or warned that the answer is in doubt.
  std::string message;
  double error = 0;
  double estimate = 0;
};

[[nodiscard]] RoughOutcome solve_rough(const RoughProblem& drawn);

}  // namespace dynacol::test
