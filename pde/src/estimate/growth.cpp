// Arnoldi's method with shift and invert (Saad, Numerical Methods for Large Eigenvalue Problems, 2011, chapters
// 6 and 8), on the factors that a step already has. Solving with them multiplies a mode exp(lambda t) by
// mu = alpha / (alpha - lambda), so the modes that decay lie in the disc between 0 and 1.

#include "growth.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include <dynacol/model/detail/evaluate.hpp>

#include <dynacol/lib/detail/eigenvalues.hpp>

namespace dynacol::detail {
namespace {

using Kind = Input::Kind;

/// So many vectors show a mode whose rate is between a quarter of alpha and four times alpha...
constexpr int dimension = 6;
/// ...so it is enough to look when the step has grown by this factor.
constexpr double step_ratio = 6;
/// Coefficients change too, so there is a look after this share of the run...
constexpr double time_share = 0.1;
/// ...and after so many steps while a mode holds them back.
constexpr int most_steps = 20;
/// A step shorter than this, over the mode's exponent, follows it well enough at any order.
constexpr double short_step = 0.2;
/// A growth by e^2 is within the usual ratio of true error to tolerance.
constexpr double harmless = 2;
/// A mode that has grown by e^100 and changed nothing is not in the solution at all.
constexpr double absent = 100;

/// For each entry of the Jacobian: whether it vanishes where the solution is flat, as the u_x in the
/// derivative of u u_x does. Such terms steepen a profile, but make nothing grow from rest.
std::vector<bool> convective_entries(const Collocation& collocation, double t) {
  const Function& equations = *collocation.model().equations;
  std::vector<std::vector<double>> inputs;
  for (const Input& input : equations.shape().inputs) {
    const double value = collocation.input(static_cast<int>(inputs.size()))[0];
    const double generic = 1 + std::sqrt(static_cast<double>(inputs.size()) + 2);
    inputs.push_back(input.dx > 0 || input.dt ? std::vector{0.0, generic} : std::vector{value, value});
  }
  std::vector<bool> found;
  for (const auto& entry : evaluate(equations, std::vector(2, collocation.x()[0]), t, inputs, true).jacobian)
    found.push_back(entry[0] == 0 && entry[1] != 0);
  return found;
}

/// Whether a condition makes a flux depend on a value, and so can feed growth.
bool feeds_back(const Model& model) {
  if (!model.conditions) return false;
  const Shape& shape = model.conditions->shape();
  return std::ranges::adjacent_find(shape.entries, [&](const Entry& a, const Entry& b) {
           return a.output == b.output && shape.inputs[a.input].dx != shape.inputs[b.input].dx;
         }) != shape.entries.end();
}

}  // namespace

// Gershgorin's bound on the terms without derivatives; infinite where growth can have another source.
double Growth::bound() {
  const Model& model = collocation_.model();
  if (!model.scalars.empty() || feeds_back(model)) return HUGE_VAL;
  const Shape& shape = model.equations->shape();
  const auto& scales = collocation_.measure.scales;
  double sum = 0;
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const int own = shape.entries[e].output;
    const Input& input = shape.inputs[shape.entries[e].input];
    if (own >= model.size() || input.dt) continue;
    const LeadingTerms& terms = collocation_.pattern().leading[own];
    if (input.kind != Kind::field || (input.dx > 0 && e == terms.third && terms.order > 3)) return HUGE_VAL;
    if (input.dx > 0 || scales[own] == 0) continue;
    double largest = terms.rate < 0 ? HUGE_VAL : 0;
    for (std::size_t p = 0; terms.rate >= 0 && p < collocation_.row_size(); ++p) {
      const double rate = -collocation_.jacobian(e)[p] / collocation_.jacobian(terms.rate)[p];
      largest = std::max(largest, input.index == own ? rate : std::abs(rate));
    }
    if (largest == 0 || scales[input.index] == 0) continue;
    if (convective_.empty()) convective_ = convective_entries(collocation_, looked_at_);
    if (!convective_[e]) sum += largest * scales[input.index] / scales[own];
  }
  return sum;
}

// The mean square of the unknowns that evolve, each against its scale. In that norm diffusion is symmetric.
void Growth::set_weights() {
  const Blocks& blocks = collocation_.blocks();
  const int unknowns = collocation_.model().size();
  const double length = collocation_.mesh().back() - collocation_.mesh().front();
  weights_.assign(collocation_.size(), 0);
  for (int u = 0; u < std::ssize(corrector_.evolves); ++u) {
    const double scale = collocation_.measure.scales[u];
    if (!corrector_.evolves[u] || corrector_.reached[u] == 0 || !(scale > 1e-150)) continue;
    if (u >= unknowns) weights_[collocation_.tail() + u - unknowns] = 1 / (scale * scale);
    for (int q = 0; u < unknowns && q < collocation_.points(); ++q) {
      double* row = &weights_[collocation_.row(u) + static_cast<std::size_t>(q) * blocks.stride()];
      const double factor = blocks.shape().weights[q] / (length * scale * scale);
      for (int i = 0; i < blocks.intervals(); ++i) row[i] = factor * blocks.half(i);
    }
  }
}

double Growth::dot(const double* a, const double* b) const {
  std::array<double, batch_multiple> sums{};
  const auto add = [&](std::size_t first, std::size_t last) {
    for (std::size_t p = first; p < last; p += batch_multiple) {
      for (int lane = 0; lane < batch_multiple; ++lane) sums[lane] += weights_[p + lane] * a[p + lane] * b[p + lane];
    }
  };
  for (int u = 0; u < collocation_.model().size(); ++u) add(collocation_.row(u), collocation_.row(u, 1));
  add(collocation_.tail(), collocation_.size());
  return std::reduce(sums.begin(), sums.end());
}

std::complex<double> Growth::find_mode(double least_rate) {
  const std::size_t size = collocation_.size();
  const double alpha = corrector_.stage().alpha;
  const Kernels& kernels = collocation_.kernels();
  set_weights();
  double* const basis = basis_.fit((dimension + 2) * size);
  double* const past = past_.fit(size);
  // The start has a smooth part, of another size in each unknown, and a part of every wavelength.
  std::minstd_rand random;  // NOLINT: runs must be repeatable.
  const auto draw = [&] { return static_cast<double>(random()) / std::minstd_rand::max() - 0.5; };
  std::fill_n(basis, size, 0.0);
  const int unknowns = collocation_.model().size();
  for (int u = 0; u < std::ssize(corrector_.evolves); ++u) {
    const std::size_t first = u < unknowns ? collocation_.row(u) : collocation_.tail() + u - unknowns;
    const double scale = weights_[first] > 0 ? collocation_.measure.scales[u] : 0;
    const double smooth = 1 + draw();
    for (std::size_t p = 0; p < (u < unknowns ? collocation_.row_size() : 1); ++p)
      basis[first + p] = scale * (smooth + 6 * draw());
  }
  // Vector 0 is only the start: the first solve makes it meet the conditions.
  std::array<double, static_cast<std::size_t>(dimension + 1) * dimension> hessenberg{};
  int found = 0;
  for (int j = 0; j <= dimension; ++j) {
    double* next = basis + (j + 1) * size;
    kernels.affine(past, size, nullptr, -alpha, next - size, nullptr, nullptr);
    collocation_.clear_residuals();
    collocation_.respond(past, false, next, unused_);
    const double before = std::sqrt(dot(next, next));
    for (int i = 1; i <= j; ++i) {
      const double share = hessenberg[(i - 1) * dimension + j - 1] = dot(next, basis + i * size);
      kernels.affine(next, size, next, -share, basis + i * size, nullptr, nullptr);
    }
    const double length = std::sqrt(dot(next, next));
    if (!std::isfinite(length)) return 0;
    if (j > 0) hessenberg[j * dimension + j - 1] = length;
    found = j;
    if (length <= rounding_slack * before) break;
    kernels.affine(next, size, nullptr, 1 / length, next, nullptr, nullptr);
  }
  std::complex<double> fastest = 0;
  for (const auto& [mu, residual] : ritz_values(hessenberg, dimension, found)) {
    const std::complex<double> mode = alpha - alpha / mu;
    const bool sure = std::abs(mu - 0.5) - 0.5 > residual;
    if (sure && mode.real() > std::max(least_rate, fastest.real())) fastest = mode;
  }
  return fastest;
}

void Growth::look(double step) {
  const double t = corrector_.origin + corrector_.stage().t;
  shortest_ = std::min(shortest_, step);
  const bool held = error(step, 4) > short_step * short_step;
  if (step < step_ratio * shortest_ && std::abs(t - looked_at_) < time_share * (time_.to - time_.from) &&
      (!held || ++steps_ < most_steps))
    return;
  exponent_ = rate() > 0 ? exponent_ + rate() * (t - looked_at_) : exponent_;
  looked_at_ = t, shortest_ = step, steps_ = 0;
  bound_ = bound();
  // The step may grow by `step_ratio` before the next look.
  const bool may_matter = bound_ * (time_.to - t + step) > harmless && step_ratio * step * bound_ > short_step;
  mode_ = may_matter ? find_mode(harmless / (time_.to - t + step)) : 0;
  if (rate() == 0) exponent_ = 0;
}

// A formula of order p errs in the exponent by about (step * exponent)^p / (p + 1) of it. A tenth of the rate
// of growth is allowed: enough for the correction to see the rest.
double Growth::error(double step, int order) const {
  constexpr double allowed = 0.1;
  if (rate() == 0 || exponent_ > absent) return 0;
  return std::pow(step * std::abs(mode_), order) / (order + 1) * std::abs(mode_) / (allowed * rate());
}

double Growth::longest_step() const {
  return bound_ > 0 && shortest_ > 0 ? std::max(2 * step_ratio * shortest_, 1 / bound_) : HUGE_VAL;
}

}  // namespace dynacol::detail
