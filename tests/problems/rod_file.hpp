// Short problem files for tests.
#pragma once

#include <catch2/catch.hpp>

#include <dynacol/pde/solve.hpp>
#include <dynacol/problems/file.hpp>

namespace dynacol::test {

/// Conditions that let no flux through either end.
inline const std::string insulated = "left = ['u_x = 0']\nright = ['u_x = 0']\n";

/// A file with one unknown u, on [0, 1] for a unit of time.
inline problems::File rod_file(const std::string& rest) {
  return problems::File::parse("unknowns = ['u']\ndomain = [0, 1]\ntime = [0, 1]\n" + rest);
}

/// Solves one that must succeed with no warning.
inline pde::Solution solved_quietly(const problems::File& file, const pde::Options& options = {}) {
  auto solution = pde::solve(file.pde(), file.time(), options);
  CAPTURE(solution.message, solution.warnings);
  REQUIRE(solution.ok());
  REQUIRE(solution.warnings.empty());
  return solution;
}

}  // namespace dynacol::test
