// A user's program: it solves the heat equation, and fails unless the answer is right.
#include <cmath>
#include <iostream>
#include <numbers>

#include <dynacol/pde/solve.hpp>

int main() {
  using std::numbers::pi;
  const auto heat = dynacol::pde::Problem({.unknowns = {{"u", 2}}, .domain = {0, 1}})
                        .equations([](double /*x*/, double /*t*/, auto u) { return u.t() - u.xx(); })
                        .left([](double /*t*/, auto u) { return u; })
                        .right([](double /*t*/, auto u) { return u; })
                        .initial([](double x) { return std::sin(pi * x); });
  const auto solution = dynacol::pde::solve(heat, {0, 0.1}, {.tolerance = 1e-8});
  const double error = std::abs(solution(0.5, 0.1)[0] - std::exp(-pi * pi * 0.1));
  std::cout << "error " << error << '\n';
  return solution.ok() && error < 1e-6 ? 0 : 1;
}
