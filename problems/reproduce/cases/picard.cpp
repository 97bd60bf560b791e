// Finite-difference codes for Picard's test problems, and the errors of Richardson's and of optimized
// extrapolation on their results.

#include "picard.hpp"

#include <algorithm>
#include <cmath>

#include <dynacol/estimators/detail/optimized.hpp>

#include "tridiagonal.hpp"

namespace dynacol::reproduce::thesis_problems {
namespace {

namespace algebra = detail::algebra;
using algebra::plus;
using algebra::Vector;
using detail::optimized::project;
using estimators::Field;
using estimators::uniform_nodes;

Errors judge(const estimators::Optimized<Field>& result, const Field& truth, const Field& finest,
             const Vector& richardson, estimators::Norm norm) {
  const auto error = [&](const Vector& values) {
    return detail::optimized::measure_on(truth, 1, norm)(plus(values, -1, truth.values));
  };
  return {error(project(finest, truth)), error(richardson), error(result.corrected.values), result, truth};
}

// Five-point differences for the disc: the matrix, and the source.
struct Elliptic {
  Field grid;
  algebra::Sparse matrix;
  Vector source;

  Elliptic(double contrast, int cells)
      : grid{uniform_nodes(0, 1, cells + 1), uniform_nodes(0, 1, cells + 1)} {
    const auto rho = [&](double x, double y) {
      return 1 + 0.5 * (contrast - 1) * (1 + std::tanh(-100 * (std::hypot(x - 0.38, y - 0.48) - 0.15)));
    };
    const double h = 1.0 / cells;
    for (int node = 0; node < (cells + 1) * (cells + 1); ++node) {
      const int i = node % (cells + 1);
      const int j = node / (cells + 1);
      const bool edge = i % cells == 0 || j % cells == 0;
      source.push_back(edge ? 0 : std::exp(-2 * std::pow(i * h - 0.5, 2) - 2 * std::pow(j * h - 0.5, 2)));
      auto& row = matrix.emplace_back(algebra::Row{{node, edge ? 1.0 : 0.0}});
      if (edge) continue;
      for (const auto& [di, dj] : {std::pair{1, 0}, {-1, 0}, {0, 1}, {0, -1}}) {
        const double weight = rho((i + di / 2.0) * h, (j + dj / 2.0) * h) / (h * h);
        row[0].value -= weight;
        row.push_back({node + di + dj * (cells + 1), weight});
      }
    }
  }

  [[nodiscard]] Field solve() const { return {grid.x, grid.y, algebra::SparseLu(matrix).solve(source)}; }
};

Field sampled(Field grid, const std::function<double(double x, double y)>& function) {
  for (const double y : grid.y.empty() ? Vector{0} : grid.y) {
    for (const double x : grid.x) grid.values.push_back(function(x, y));
  }
  return grid;
}

estimators::RunHistory run(const Code& code, int cells, int steps) {
  estimators::RunHistory history{uniform_nodes(0, code.end, steps + 1), {code.start(cells)}};
  const auto step = code.step(history.levels[0]);
  for (int n = 0; n < steps; ++n) {
    const auto& last = history.levels.back();
    history.levels.push_back({last.x, last.y, step(last.values, history.times[n], history.times[n + 1])});
  }
  return history;
}

}  // namespace

Errors disc(double contrast, int levels, int fine_cells, const estimators::OptimizedOptions& options) {
  std::vector<Field> coarse;
  for (const int cells : {14, 20, 26}) coarse.push_back(Elliptic(contrast, cells).solve());
  coarse.erase(coarse.begin(), coarse.end() - levels);
  const Elliptic fine(contrast, fine_cells);
  const auto residual = [&](const Vector& u) {
    return plus(algebra::times(fine.matrix, u), -1, fine.source);
  };
  // Richardson's weight for extrapolating to the fine grid's spacing, not to a spacing of zero.
  const double weight =
      (std::pow(26.0, -2) - std::pow(fine_cells, -2)) / (std::pow(20.0, -2) - std::pow(26.0, -2));
  const auto finest = project(coarse.back(), fine.grid);
  return judge(optimized_extrapolation(coarse, fine.grid, residual, options), fine.solve(), coarse.back(),
               plus(finest, weight, plus(finest, -1, project(coarse[levels - 2], fine.grid))), options.norm);
}

Code thermal_wave(double theta) {
  const auto wave = [](double x, double t) { return (1 - std::tanh(x - 2 * t)) / 2; };
  const auto start = [=](int cells) {
    return sampled({uniform_nodes(-10, 10, cells + 1)}, [&](double x, double) { return wave(x, 0); });
  };
  const auto step = [=](const Field& grid) {
    return [=, h = grid.x[1] - grid.x[0]](const Vector& old, double from, double to) {
      const auto rate = [&](const Vector& u, std::size_t i) {
        return (u[i + 1] - 2 * u[i] + u[i - 1]) / (h * h) + 8 * u[i] * u[i] * (1 - u[i]);
      };
      const double dt = to - from;
      Vector u = old;
      u.front() = wave(-10, to);
      u.back() = wave(10, to);
      Vector beside(u.size(), -theta * dt / (h * h));
      beside.front() = beside.back() = 0;
      constexpr int newton_iterations = 5;
      for (int iteration = 0; iteration < newton_iterations; ++iteration) {
        Vector diagonal(u.size(), 1);
        Vector residual(u.size());
        for (std::size_t i = 1; i + 1 < u.size(); ++i) {
          diagonal[i] += theta * dt * (2 / (h * h) - 8 * u[i] * (2 - 3 * u[i]));
          residual[i] = u[i] - old[i] - dt * (theta * rate(u, i) + (1 - theta) * rate(old, i));
        }
        u = plus(std::move(u), -1, solve_tridiagonal(beside, diagonal, beside, residual));
      }
      return u;
    };
  };
  return {2, theta == 1 ? 1 : 2, start, step};
}

// u_t + (u^2 / 2 - q Z)_x = eps u_xx, and eps Z_x = Z where u > 0, with Z = 1 on the right. The thesis's
// states u = 1 and -1.5 and q = 2.375 give a shock of speed 0.7.
Code reactive_shock() {
  static constexpr double eps = 0.005;
  static constexpr double heat = 2.375;
  const auto start = [](int cells) {
    return sampled({uniform_nodes(-0.25, 0.75, cells + 1)},
                   [](double x, double) { return -0.25 - 1.25 * std::tanh(x / (4 * eps)); });
  };
  const auto step = [](const Field& grid) {
    return [h = grid.x[1] - grid.x[0]](const Vector& u, double from, double to) {
      Vector flux(u.size());
      double fuel = 1;
      for (std::size_t i = u.size(); i-- > 0;) {
        if (i + 1 < u.size()) {
          // The share of the cell in which u, taken as linear, is positive.
          const auto [low, high] = std::minmax(u[i], u[i + 1]);
          const double burning = high <= 0 ? 0 : low >= 0 ? 1 : high / (high - low);
          if (burning > 0 && fuel > 1e-30) fuel *= std::exp(-burning * h / eps);
        }
        flux[i] = u[i] * u[i] / 2 - heat * fuel;
      }
      Vector next = u;
      for (std::size_t i = 1; i + 1 < u.size(); ++i) {
        next[i] += (to - from) *
                   (eps * (u[i + 1] - 2 * u[i] + u[i - 1]) / (h * h) - (flux[i + 1] - flux[i - 1]) / (2 * h));
      }
      return next;
    };
  };
  return {0.5, 1, start, step};
}

// The plane wave of Ablowitz and Zeppetella, turned by 30 degrees, gives the initial and boundary values.
Code fisher() {
  const auto wave = [](double x, double y, double t) {
    return std::pow(1 + std::exp((std::sqrt(0.75) * x + 0.5 * y) / std::sqrt(6.0) - 5 * t / 6), -2);
  };
  const auto start = [=](int cells) {
    return sampled({uniform_nodes(-20, 20, cells + 1), uniform_nodes(-20, 20, cells + 1)},
                   [&](double x, double y) { return wave(x, y, 0); });
  };
  const auto step = [=](const Field& grid) {
    return [=, x = grid.x](const Vector& u, double from, double to) {
      const std::size_t n = x.size();
      const double h = x[1] - x[0];
      Vector next = u;
      for (std::size_t j = 0; j < n; ++j) {
        for (std::size_t i = 0, k = j * n; i < n; ++i, ++k) {
          const bool edge = i == 0 || j == 0 || i == n - 1 || j == n - 1;
          next[k] =
              edge ? wave(x[i], x[j], to)
                   : u[k] + (to - from) * ((u[k - 1] + u[k + 1] + u[k - n] + u[k + n] - 4 * u[k]) / (h * h) +
                                           u[k] * (1 - u[k]));
        }
      }
      return next;
    };
  };
  return {4, 1, start, step};
}

Errors compare(const Code& code, int cells, int steps, int fine_steps,
               const estimators::OptimizedOptions& options) {
  const std::vector runs{run(code, cells, steps), run(code, 2 * cells, steps), run(code, cells, 2 * steps),
                         run(code, 2 * cells, 2 * steps)};
  const Field fine = code.start(4 * cells);
  const auto step = code.step(fine);
  Field truth = fine;
  for (int n = 0; n < fine_steps; ++n)
    truth.values = step(truth.values, code.end * n / fine_steps, code.end * (n + 1) / fine_steps);

  // Richardson's formula (3.31), aimed at the fine grid's spacings.
  const auto last = [&](int number) { return project(runs[number].levels.back(), fine); };
  const auto beyond = [](const Vector& coarse, const Vector& finer, int order, double target) {
    return plus(finer, (1 - std::pow(target, order)) / (std::pow(2, order) - 1), plus(finer, -1, coarse));
  };
  const auto richardson = beyond(beyond(last(0), last(1), 2, 0.5), beyond(last(2), last(3), 2, 0.5),
                                 code.order_in_time, 2.0 * steps / fine_steps);
  return judge(optimized_extrapolation(runs, fine, fine_steps, step, options), truth,
               runs.back().levels.back(), richardson, options.norm);
}

}  // namespace dynacol::reproduce::thesis_problems
