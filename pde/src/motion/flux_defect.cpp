// Estimates the error of Gauss quadrature from the decay of the integrand's Legendre coefficients.

#include "flux_defect.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include <dynacol/lib/detail/gauss.hpp>

namespace dynacol::detail {
namespace {

/// The decay is read off so many coefficients, in pairs, since symmetry can make every other one vanish.
constexpr int highest = 4;
/// A true source is far below the interval's share of the solution's length. So where that share is this
/// many tolerances, what is left is the noise in u_x, which narrower intervals would only magnify.
constexpr double narrowest = 30;
constexpr double tiny = std::numeric_limits<double>::min();

}  // namespace

FluxDefect::FluxDefect(const Collocation& collocation, const Degeneracy& degeneracy)
    : collocation_(collocation), degeneracy_(degeneracy) {
  // The features of a linear problem's coefficients are known beforehand, and have their caps.
  if (collocation.model().equations->shape().linear) return;
  for (const LeadingTerms& terms : collocation.pattern().leading) {
    if (terms.order == 2 && terms.top >= 0) diffusing_.push_back(terms);
  }
  const int points = collocation.points();
  const Rule& rule = gauss(points);
  transform_.resize(static_cast<std::size_t>(highest) * points);
  for (int q = 0; q < points; ++q) {
    double below = 0;
    double legendre = 1;
    for (int n = 0; n < points; ++n) {
      if (points - 1 - n < highest)
        transform_[(points - 1 - n) * points + q] = (n + 0.5) * rule.weights[q] * legendre;
      below = std::exchange(legendre, ((2 * n + 1) * rule.points[q] * legendre - n * below) / (n + 1));
    }
  }
}

/// Of the mean over an interval. With k points that is about the coefficient of degree 2k.
double FluxDefect::quadrature_error(const double* diffusion) const {
  const int points = collocation_.points();
  std::array<double, highest> terms{};
  for (int q = 0; q < points; ++q, diffusion += collocation_.blocks().stride()) {
    for (int j = 0; j < highest; ++j) terms[j] += transform_[j * points + q] * *diffusion;
  }
  const double top = std::abs(terms[0]) + std::abs(terms[1]);
  const double decay = std::min(1.0, top / (std::abs(terms[2]) + std::abs(terms[3]) + tiny));
  // Near a singularity they decay as a power of the degree, which for 4 to 8 points comes to about this.
  return top * decay * decay;
}

double FluxDefect::raise(const Piecewise& pieces, std::vector<double>& errors) {
  const Blocks& blocks = collocation_.blocks();
  const std::size_t stride = blocks.stride();
  double worst = 0;
  for (const LeadingTerms& terms : diffusing_) {
    const double* top = collocation_.jacobian(terms.top);
    // Around a corner the diffusion is as rough as the errors that the solution is allowed.
    if (degeneracy_.degenerate(terms.unknown)) continue;
    if (std::equal(top, top + stride, top + collocation_.row_size() - stride)) continue;
    sources_.resize(errors.size());
    double flux = 0;
    double steepest = 0;
    double resistance = 0;
    for (int i = 0; i < blocks.intervals(); ++i) {
      const double* c = pieces.piece(i, terms.unknown);
      const double bend = 2 * std::abs(c[2]) + 3 * std::abs(c[3]);  // The mean size of u_ss.
      sources_[i] = 2 * quadrature_error(top + i) * bend / blocks.half(i);
      const double diffusion = std::abs(top[collocation_.points() / 2 * stride + i]) + tiny;
      flux = std::max(flux, diffusion * std::abs(c[1]) / blocks.half(i));
      steepest = std::max(steepest, std::abs(c[1]) / blocks.half(i));
      resistance += 2 * blocks.half(i) / diffusion;
    }
    // A source matters by its share of the largest flux, or of that which would drive u across its scale.
    const Measure& measure = collocation_.measure;
    const double allowed =
        measure.tolerances[terms.unknown] * (flux + measure.scales[terms.unknown] / resistance) + tiny;
    const double unit = measure.tolerances[terms.unknown] * measure.scales[terms.unknown];
    for (int i = 0; i < blocks.intervals(); ++i) {
      const double most = 2 * blocks.half(i) * steepest / (narrowest * unit + tiny);
      const double error = std::min(sources_[i] / allowed, most);
      errors[i] = std::max(errors[i], error);
      worst = std::max(worst, error);
    }
  }
  return worst;
}

}  // namespace dynacol::detail
