// A user's first program. The benchmark times its compilation.

#include <iostream>
#include <numbers>

#include <dynacol/pde/solve.hpp>
#include <dynacol/plots/plots.hpp>

int main() {
  const double nu = 0.01;
  const auto burgers = dynacol::pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}})
                           .equations([=](auto u) { return u.t() + u * u.x() == nu * u.xx(); })
                           .left([](auto u) { return u == 0; })
                           .right([](auto u) { return u == 0; })
                           .initial([](auto x) { return sin(std::numbers::pi * x); });
  const auto solution = dynacol::pde::solve(burgers, {0, 1}, {.tolerance = 1e-8});
  std::cout << solution(0.5, 0.75)[0] << '\n';
  dynacol::plots::mesh_movement(solution, "mesh.png");
}
