// Alekseev and Navon's heat conduction (section 2): their difference schemes, and the correction and bound
// that come from weighting the truncation error with the adjoint solution.

#include <cmath>

#include "alekseev.hpp"
#include "tridiagonal.hpp"

namespace dynacol::reproduce::adjoint_problems {
namespace {

using Vector = std::vector<double>;

constexpr double thickness = 0.1;
constexpr double middle = thickness / 2;
constexpr double duration = 200;
constexpr double diffusivity = 1e-4 / 500;  // The paper's conductivity over its heat capacity.
constexpr double age = 100;                 // Of the point source, at the start.
constexpr double contrast = 1.1;            // The paper's jump in conductivity.

double checkpoint(const HeatRun& run) { return run.jump ? 0.054 : middle; }

double diffusivity_at(const HeatRun& run, double x) {
  return run.jump && x > middle ? contrast * diffusivity : diffusivity;
}

double temperature(const HeatRun& run, double x, double t) {
  if (!run.jump)
    return 100 * std::sqrt(age / (age + t)) *
           std::exp(-std::pow(x - middle, 2) / (4 * diffusivity * (age + t)));
  // Two half-spaces, at 100 and at 0, meet at a temperature that their effusivities fix.
  const double contact = 100 / (1 + std::sqrt(contrast));
  if (t == 0) return std::abs(x - middle) < 1e-12 ? 50 : x < middle ? 100 : 0;
  return contact + (x < middle ? contact - 100 : -contact) *
                       std::erf((x - middle) / (2 * std::sqrt(diffusivity_at(run, x) * t)));
}

// The conservative three-point scheme, with insulated ends: M (T' - T) = -K (theta T' + (1 - theta) T).
// M and K are symmetric, so the adjoint takes the same steps.
class Scheme {
 public:
  explicit Scheme(const HeatRun& run)
      : theta_(run.theta), mass_(run.cells + 1, 1), below_(run.cells + 1), above_(run.cells + 1) {
    const double h = thickness / run.cells;
    mass_.front() = mass_.back() = 0.5;
    for (int k = 0; k < run.cells; ++k) {
      above_[k] = below_[k + 1] =
          -theta_ * diffusivity_at(run, (k + 0.5) * h) * duration / run.steps / (h * h);
    }
  }

  [[nodiscard]] Vector explicit_part(const Vector& values) const {
    Vector result(values.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
      const double left = k > 0 ? below_[k] * (values[k - 1] - values[k]) : 0;
      const double right = k + 1 < values.size() ? above_[k] * (values[k + 1] - values[k]) : 0;
      result[k] = mass_[k] * values[k] - (1 - theta_) / theta_ * (left + right);
    }
    return result;
  }

  [[nodiscard]] Vector implicit_part(const Vector& values) const {
    Vector diagonal = mass_;
    for (std::size_t k = 0; k < values.size(); ++k) diagonal[k] -= below_[k] + above_[k];
    return solve_tridiagonal(below_, diagonal, above_, values);
  }

 private:
  double theta_;
  Vector mass_;
  Vector below_;
  Vector above_;
};

std::vector<Vector> march(const HeatRun& run, int steps) {
  const Scheme scheme(run);
  std::vector<Vector> levels(1);
  for (int k = 0; k <= run.cells; ++k) levels[0].push_back(temperature(run, k * thickness / run.cells, 0));
  for (int n = 0; n < steps; ++n) levels.push_back(scheme.implicit_part(scheme.explicit_part(levels.back())));
  return levels;
}

}  // namespace

double true_temperature(const HeatRun& run) { return temperature(run, checkpoint(run), duration); }

// The truncation terms are differences of the computed values, which go on for two steps beyond the end.
HeatFigures paper_figures(const HeatRun& run) {
  const Scheme scheme(run);
  const auto levels = march(run, run.steps + 2);
  const double h = thickness / run.cells;
  const auto point = std::lround(checkpoint(run) / h);
  HeatFigures figures{levels[run.steps][point] - true_temperature(run)};
  Vector source(run.cells + 1);
  source[point] = 1;
  for (int n = run.steps; n >= 1; --n) {
    const auto adjoint = scheme.implicit_part(source);
    source = scheme.explicit_part(adjoint);
    for (int k = 3; k + 3 <= run.cells; ++k) {
      const auto in_t = [&](int offset) { return levels[n + offset][k]; };
      const auto in_x = [&](int offset) {
        return std::lerp(levels[n - 1][k + offset], levels[n][k + offset], run.theta);
      };
      figures.time_correction += adjoint[k] * (in_t(1) - 2 * in_t(0) + in_t(-1)) / 2;
      figures.time_bound += std::abs(adjoint[k] * (in_t(2) - 3 * in_t(1) + 3 * in_t(0) - in_t(-1))) / 2;
      const double mean = (diffusivity_at(run, (k - 0.5) * h) + diffusivity_at(run, (k + 0.5) * h)) / 2;
      const double weight = adjoint[k] * mean * duration / run.steps / (h * h);
      const double fourth = in_x(2) - 4 * in_x(1) + 6 * in_x(0) - 4 * in_x(-1) + in_x(-2);
      const double fifth = (in_x(3) - 4 * in_x(2) + 5 * in_x(1) - 5 * in_x(-1) + 4 * in_x(-2) - in_x(-3)) / 2;
      figures.space_correction += weight * fourth / 12;
      figures.space_bound += std::abs(weight * fifth) / 24;
    }
  }
  return figures;
}

estimators::QuantityEstimate library_estimate(const HeatRun& run) {
  const double right = diffusivity_at(run, thickness);
  const auto insulated = [](auto u) { return u.x(); };
  const auto slab =
      pde::Problem({.unknowns = {{"T"}}, .domain = {0, thickness}}).left(insulated).right(insulated);
  const auto problem =
      run.jump ? slab.equations([=](auto x, auto, auto u) {
                       return u.t() == dx(where(x < middle, diffusivity, right) * u.x());
                     })
                     .initial([](auto x) { return where(x < middle, 100.0, 0.0); })
               : slab.equations([](auto u) { return u.t() == diffusivity * u.xx(); }).initial([](auto x) {
                   return 100 * exp(-(x - middle) * (x - middle) / (4 * diffusivity * age));
                 });
  std::vector<estimators::Level> levels;
  for (const auto& values : march(run, run.steps)) {
    levels.push_back({duration * static_cast<double>(levels.size()) / run.steps,
                      {estimators::uniform_nodes(0, thickness, run.cells + 1), {values}}});
  }
  return adjoint(problem, levels, estimators::Quantity::value(0, checkpoint(run)));
}

}  // namespace dynacol::reproduce::adjoint_problems
