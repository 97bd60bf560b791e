// Burgers' equation from a sine wave, by the Cole-Hopf transformation and the trapezoidal rule: u(x, t) is
// the mean of sin(pi y) under the weight exp(-G(y) / (2 nu)), with G(y) = (1 - cos(pi y)) / pi + (x - y)^2 /
// (2 t).

#include <dynacol/problems/cole_hopf.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include <dynacol/lib/types.hpp>

namespace dynacol::problems {

double cole_hopf_sine(double x, double t, double nu) {
  using std::numbers::pi;
  if (!(nu > 0) || !std::isfinite(x + t + nu)) {
    throw InputError(fmt::format(
        "x is {}, t is {} and the viscosity is {}; all must be finite, and the viscosity positive", x, t,
        nu));
  }
  if (t <= 0) return std::sin(pi * x);
  const auto g = [&](double y) { return (1 - std::cos(pi * y)) / pi + (x - y) * (x - y) / (2 * t); };
  const double negligible = 80 * nu;  // A weight of exp(-40).
  const double reach = std::sqrt(2 * t * (2 / pi + negligible));
  // Half the narrowest peak's width makes the trapezoidal rule exact to rounding.
  const double h = std::min(0.1, std::sqrt(2 * nu / (pi + 1 / t)) / 2);
  const double steepest = 1 + reach / t;

  // The weights are taken relative to the least G so far, so that they do not underflow.
  constexpr int coarse = 32;
  double least = g(x);
  for (int i = -coarse; i <= coarse; ++i) least = std::min(least, g(x + i * reach / coarse));
  double sum = 0;
  double weights = 0;
  for (auto i = -static_cast<long>(reach / h); static_cast<double>(i) * h <= reach; ++i) {
    const double y = x + static_cast<double>(i) * h;
    const double excess = g(y) - least;
    if (excess > negligible) {
      // G cannot fall faster than `steepest`, so the next points are negligible too.
      i += static_cast<long>((excess - negligible) / (steepest * h));
      continue;
    }
    const double rescale = excess < 0 ? std::exp(excess / (2 * nu)) : 1;
    const double weight = excess < 0 ? 1 : std::exp(-excess / (2 * nu));
    least += std::min(excess, 0.0);
    sum = sum * rescale + weight * std::sin(pi * y);
    weights = weights * rescale + weight;
  }
  return sum / weights;
}

}  // namespace dynacol::problems
