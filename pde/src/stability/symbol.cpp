// Tests for undamped waves and for ill-posedness, from the roots of the equations' symbol.

#include "symbol.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include <fmt/core.h>

#include <dynacol/lib/detail/eigenvalues.hpp>

namespace dynacol::detail {
namespace {

using Complex = std::complex<double>;
using Kind = Input::Kind;

/// True if, for short waves, each equation involves its own unknown alone.
bool separates(const Model& model) {
  const Shape& shape = model.equations->shape();
  return std::ranges::all_of(shape.entries, [&](const Entry& entry) {
    const Input& input = shape.inputs[entry.input];
    if (input.kind != Kind::field || entry.output >= model.size()) return true;
    if (input.index == entry.output) return !input.dt || input.dx == 0;
    return !input.dt && input.dx < std::max(1, model.unknowns[entry.output].order);
  });
}

/// The rates lambda of the waves of this wave number, at a place in a row of samples.
std::vector<Complex> rates(const Collocation& collocation, std::size_t point, double wave_number) {
  const Model& model = collocation.model();
  const Shape& shape = model.equations->shape();
  const std::size_t n = model.size();
  std::vector<Complex> plain(n * n);
  std::vector<Complex> rate(n * n);
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const Input& input = shape.inputs[shape.entries[e].input];
    const std::size_t equation = shape.entries[e].output;
    if (input.kind != Kind::field || equation >= n) continue;
    Complex term = collocation.jacobian(e)[point];
    for (int d = 0; d < input.dx; ++d) term *= Complex(0, wave_number);
    (input.dt ? rate : plain)[equation * n + input.index] += term;
  }
  return pencil_roots(plain, rate, static_cast<int>(n));
}

/// Some places in a row of samples, spread over the mesh.
std::vector<std::size_t> some_points(const Collocation& collocation) {
  const int count = std::min(collocation.intervals(), collocation.model().size() > 8 ? 2 : 8);
  std::vector<std::size_t> points(count);
  for (int j = 0; j < count; ++j) points[j] = (2 * j + 1) * collocation.intervals() / (2 * count);
  return points;
}

std::optional<std::string> outflow_condition(const Collocation& collocation, int u, const double* slope,
                                             const double* rate) {
  const Model& model = collocation.model();
  if (model.periodic || !model.conditions) return std::nullopt;
  const auto read_at = [&](double x) {
    return std::ranges::any_of(model.conditions->shape().inputs, [&](const Input& input) {
      return input.kind == Kind::point && input.index == u && input.x == x;
    });
  };
  const std::size_t last = collocation.row_size() - 1;
  const double left = slope[0] / rate[0];
  const double right = slope[last] / rate[last];
  if (!(left * right > 0)) return std::nullopt;
  const double inflow = left > 0 ? model.domain.from : model.domain.to;
  const double outflow = left > 0 ? model.domain.to : model.domain.from;
  if (read_at(inflow) || !read_at(outflow)) return std::nullopt;
  return fmt::format(
      "{} has its condition at x = {:g}, where it flows out; move the condition to x = {:g}, where it flows "
      "in",
      model.name(u), outflow, inflow);
}

/// Waves of this many radians over the domain stand for the short ones that any fine mesh carries.
constexpr double short_wave = 1e3;

std::optional<std::string> negative_diffusion(const Collocation& collocation, int u, const double* top,
                                              const double* rate, double duration) {
  const Model& model = collocation.model();
  const int order = model.unknowns[u].order;
  const double wave_number = short_wave / (model.domain.to - model.domain.from);
  const double factor = (order == 2 ? 1 : -1) * std::pow(wave_number, order) * duration;
  double growth = 0;
  double decay = 0;
  std::size_t place = 0;
  for (std::size_t p = 0; p < collocation.row_size(); ++p) {
    const double own = factor * top[p] / rate[p];
    if (own > growth && std::isfinite(own)) growth = own, place = p;
    if (std::isfinite(own)) decay = std::max(decay, -own);
  }
  if (growth < 1 || growth < most_undershoot * decay) return std::nullopt;
  return fmt::format(
      "the diffusion of {} is negative at x = {:g}, so short waves grow without bound; check the sign of its "
      "{} derivative",
      model.name(u), collocation.x()[place], order == 2 ? "second" : "fourth");
}

std::optional<std::string> unbounded_growth(const Collocation& collocation, double duration) {
  const Model& model = collocation.model();
  const double wave_number = short_wave / (model.domain.to - model.domain.from);
  const auto growth = [&](std::size_t point, double factor) {
    double fastest = 0;
    for (const Complex rate : rates(collocation, point, factor * wave_number)) {
      // A smaller real part may be a rounding error of the imaginary one.
      if (rate.real() > 1e-3 * std::abs(rate)) fastest = std::max(fastest, rate.real());
    }
    return fastest;
  };
  for (const std::size_t point : some_points(collocation)) {
    const double first = growth(point, 1);
    if (first * duration > 1 && growth(point, 1e2) > 50 * first && growth(point, 1e5) > 5e4 * first) {
      return fmt::format(
          "at x = {:g} ever shorter waves grow ever faster, as with negative diffusion; check the signs of "
          "the highest derivatives",
          collocation.x()[point]);
    }
  }
  return std::nullopt;
}

}  // namespace

Range ratios(const Collocation& collocation, const LeadingTerms& terms) {
  const double* top = collocation.jacobian(terms.top);
  const double* rate = collocation.jacobian(terms.rate);
  Range found = {HUGE_VAL, -HUGE_VAL};
  for (std::size_t p = 0; p < collocation.row_size(); ++p) {
    const double ratio = top[p] / rate[p];
    found.from = ratio < found.from ? ratio : found.from;
    found.to = ratio > found.to ? ratio : found.to;
  }
  return found;
}

bool carries_waves(const Collocation& collocation, double duration) {
  const Model& model = collocation.model();
  if (separates(model)) {
    return std::ranges::any_of(collocation.pattern().leading, [](const LeadingTerms& terms) {
      return terms.order % 2 == 1 && terms.rate >= 0;
    });
  }
  return std::ranges::any_of(some_points(collocation), [&](std::size_t point) {
    // The shortest wave that the interval can hold.
    const double wave_number = collocation.points() / collocation.blocks().half(static_cast<int>(point));
    return std::ranges::any_of(rates(collocation, point, wave_number), [&](Complex rate) {
      // BDF 4 is stable within 73 degrees of the negative axis. A few periods do no harm.
      return std::abs(rate.imag()) > 3 * std::abs(rate.real()) && std::abs(rate.imag()) * duration > 10;
    });
  });
}

std::optional<std::string> ill_posedness(const Collocation& collocation, double duration) {
  const Model& model = collocation.model();
  if (!separates(model)) return unbounded_growth(collocation, duration);
  for (const LeadingTerms& terms : collocation.pattern().leading) {
    if (terms.top < 0 || terms.rate < 0 || terms.order == 3) continue;
    const double* top = collocation.jacobian(terms.top);
    const double* rate = collocation.jacobian(terms.rate);
    auto cause = terms.order == 1 ? outflow_condition(collocation, terms.unknown, top, rate)
                                  : negative_diffusion(collocation, terms.unknown, top, rate, duration);
    if (cause) return cause;
  }
  return std::nullopt;
}

}  // namespace dynacol::detail
