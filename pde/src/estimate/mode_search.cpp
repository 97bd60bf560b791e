// Arnoldi's method with shift and invert (Saad, Numerical Methods for Large Eigenvalue Problems, 2011,
// chapters 6 and 8), on the factors that a step already has. Solving with them multiplies a mode exp(lambda
// t) by mu = alpha / (alpha - lambda), so the modes that decay lie in the disc between 0 and 1.

#include "mode_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include <dynacol/lib/detail/eigenvalues.hpp>

namespace dynacol::detail {
namespace {

/// So many vectors show a mode whose rate is between a quarter of alpha and four times alpha. One that
/// oscillates much faster than it grows lies close to the disc, and takes several such rounds.
constexpr int round_size = 6;
constexpr int dimension = most_arnoldi_steps;
/// Rounding in the solves can move a factor mu this far out of the disc.
constexpr double noise = 1e-6;

}  // namespace

// What a front does to the equations goes with its region's width, however small that is.
double ModeSearch::scale_of(int which) const {
  const Model& model = collocation_.model();
  const bool front = model.chart && which >= std::ssize(corrector_.evolves) - model.chart->fronts();
  return front ? corrector_.newton().sizes()[which] : collocation_.measure.scales[which];
}

// The mean square of the unknowns that evolve, each against its scale. In that norm diffusion is symmetric.
void ModeSearch::set_weights() {
  const Blocks& blocks = collocation_.blocks();
  const int unknowns = collocation_.model().size();
  const double length = collocation_.mesh().back() - collocation_.mesh().front();
  weights_.assign(collocation_.size(), 0);
  for (int u = 0; u < std::ssize(corrector_.evolves); ++u) {
    const double scale = scale_of(u);
    if (!corrector_.evolves[u] || corrector_.reached[u] == 0 || !(scale > 1e-150)) continue;
    if (u >= unknowns) weights_[collocation_.tail() + u - unknowns] = 1 / (scale * scale);
    for (int q = 0; u < unknowns && q < collocation_.points(); ++q) {
      double* row = &weights_[collocation_.row(u) + static_cast<std::size_t>(q) * blocks.stride()];
      const double factor = blocks.shape().weights[q] / (length * scale * scale);
      for (int i = 0; i < blocks.intervals(); ++i) row[i] = factor * blocks.half(i);
    }
  }
}

double ModeSearch::dot(const double* a, const double* b) const {
  std::array<double, batch_multiple> sums{};
  const auto add = [&](std::size_t first, std::size_t last) {
    for (std::size_t p = first; p < last; p += batch_multiple) {
      for (int lane = 0; lane < batch_multiple; ++lane)
        sums[lane] += weights_[p + lane] * a[p + lane] * b[p + lane];
    }
  };
  for (int u = 0; u < collocation_.model().size(); ++u) add(collocation_.row(u), collocation_.row(u, 1));
  add(collocation_.tail(), collocation_.size());
  return std::reduce(sums.begin(), sums.end());
}

// It has a smooth part, of another size in each unknown, and a part of every wavelength.
void ModeSearch::set_start(double* start) const {
  constexpr double roughness = 6;
  std::minstd_rand random;  // NOLINT: runs must be repeatable.
  const auto draw = [&] { return static_cast<double>(random()) / std::minstd_rand::max() - 0.5; };
  std::fill_n(start, collocation_.size(), 0.0);
  const int unknowns = collocation_.model().size();
  for (int u = 0; u < std::ssize(corrector_.evolves); ++u) {
    const std::size_t first = u < unknowns ? collocation_.row(u) : collocation_.tail() + u - unknowns;
    const double scale = weights_[first] > 0 ? scale_of(u) : 0;
    const double smooth = 1 + draw();
    for (std::size_t p = 0; p < (u < unknowns ? collocation_.row_size() : 1); ++p)
      start[first + p] = scale * (smooth + roughness * draw());
  }
}

void ModeSearch::invert(const double* vector, double* image) {
  const std::size_t size = collocation_.size();
  collocation_.kernels().affine(past_.fit(size), size, nullptr, -corrector_.stage().alpha, vector, nullptr,
                                nullptr);
  collocation_.clear_residuals();
  collocation_.respond(past_.data(), false, image, unused_);
  // A front that moves while the solution stays is no mode, unless it moves latent heat.
  const Model& model = collocation_.model();
  if (!model.chart ||
      std::ranges::count(std::span(model.scalars).last(model.chart->fronts()), 0.0, &Scalar::tolerance) > 0)
    return;
  for (int u = 0; u < model.size(); ++u)
    collocation_.subtract_drift(corrector_.newton().latest(), image, nullptr, u, image + collocation_.row(u));
  std::fill_n(image + collocation_.tail() + model.scalars.size() - model.chart->fronts(),
              model.chart->fronts(), 0.0);
}

std::complex<double> ModeSearch::fastest(double least_rate, Range sizes) {
  const std::size_t size = collocation_.size();
  const double alpha = corrector_.stage().alpha;
  const Kernels& kernels = collocation_.kernels();
  set_weights();
  double* const basis = basis_.fit((dimension + 2) * size);
  // Vector 0 is only the start: the first solve makes it meet the conditions.
  set_start(basis);
  std::array<double, static_cast<std::size_t>(dimension + 1) * dimension> hessenberg{};
  std::complex<double> found = 0;
  for (int j = 0; j <= dimension; ++j) {
    double* next = basis + (j + 1) * size;
    invert(next - size, next);
    const double before = std::sqrt(dot(next, next));
    for (int i = 1; i <= j; ++i) {
      const double share = hessenberg[(i - 1) * dimension + j - 1] = dot(next, basis + i * size);
      kernels.affine(next, size, next, -share, basis + i * size, nullptr, nullptr);
    }
    const double length = std::sqrt(dot(next, next));
    if (!std::isfinite(length)) return 0;
    if (j > 0) hessenberg[j * dimension + j - 1] = length;
    const bool exhausted = length <= rounding_slack * before;
    if (exhausted || (j > 0 && j % round_size == 0)) {
      bool undecided = false;
      for (const auto& [mu, residual] : ritz_values(hessenberg, dimension, j)) {
        const std::complex<double> mode = alpha - alpha / mu;
        const double outside = std::abs(mu - 0.5) - 0.5;
        if (outside > residual + noise && mode.real() > std::max(least_rate, found.real())) found = mode;
        undecided = undecided || (std::abs(outside) < residual && std::abs(mode) > sizes.from &&
                                  std::abs(mode) < sizes.to);
      }
      if (exhausted || found != 0.0 || !undecided) break;
    }
    kernels.affine(next, size, nullptr, 1 / length, next, nullptr, nullptr);
  }
  return found;
}

}  // namespace dynacol::detail
