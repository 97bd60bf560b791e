// Explicit time steps for the method of lines: the Taylor series method, with its arithmetic on truncated
// series, or Odeint's adaptive Dormand-Prince pair.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include <dynacol/estimators/daf.hpp>
#include <dynacol/estimators/detail/algebra.hpp>

namespace dynacol::estimators {
namespace {

namespace algebra = detail::algebra;
using algebra::Vector;
using Fields = std::vector<Vector>;

// Higher terms are lost to rounding in any step that is stable.
constexpr int highest_order = 20;
// More steps than this mean a stiff problem, or a mistake in the step.
constexpr int most_steps = 10'000'000;

// A series of zeros, with as many terms as the shorter operand.
Taylor common(const Taylor& a, const Taylor& b) {
  if (a.terms.empty() || b.terms.empty()) return {};
  const std::size_t nodes = a.terms[0].size();
  for (const Taylor* series : {&a, &b}) {
    for (const auto& term : series->terms) {
      if (term.size() == nodes) continue;
      throw InputError(
          fmt::format("series on {} and {} nodes were combined; they need one grid", nodes, term.size()));
    }
  }
  return {Fields(std::min(a.terms.size(), b.terms.size()), Vector(nodes))};
}

Taylor combined(const Taylor& a, double factor, const Taylor& b) {
  auto result = common(a, b);
  for (std::size_t n = 0; n < result.terms.size(); ++n)
    result.terms[n] = algebra::plus(a.terms[n], factor, b.terms[n]);
  return result;
}

// Each unknown's series to a power: term n of the rate, over n + 1, is term n + 1 of the unknown.
std::vector<Taylor> expand(const Rates& rates, const Fields& values, int order) {
  std::vector<Taylor> series;
  for (const auto& unknown : values) series.push_back({{unknown}});
  for (int n = 0; n < order; ++n) {
    auto rate = rates(series);
    if (rate.size() != values.size()) {
      throw InputError(fmt::format("{} rates were returned for {} unknowns", rate.size(), values.size()));
    }
    for (std::size_t u = 0; u < values.size(); ++u) {
      if (std::ssize(rate[u].terms) <= n || rate[u].terms[n].size() != values[u].size()) {
        throw InputError(fmt::format("rate {} must have as many terms and nodes as its unknown", u));
      }
      series[u].terms.push_back(algebra::plus(Vector(values[u].size()), 1.0 / (n + 1), rate[u].terms[n]));
    }
  }
  return series;
}

bool finite(const Fields& values) {
  return std::ranges::all_of(values, [](const Vector& v) { return std::isfinite(algebra::largest(v)); });
}

void taylor_steps(const Rates& rates, Range time, const MarchOptions& options, Marched& state) {
  // A step that divides the range, but for rounding, is taken as it stands.
  const int steps = static_cast<int>(std::ceil((1 - 1e-12) * (time.to - time.from) / options.step));
  const double step = (time.to - time.from) / steps;
  for (int n = 1; n <= steps; ++n) {
    Fields next;
    for (const auto& series : expand(rates, state.values, options.order)) {
      auto& sum = next.emplace_back(series.terms.back());
      for (int power = options.order - 1; power >= 0; --power)
        sum = algebra::plus(series.terms[power], step, sum);
    }
    if (!finite(next)) {
      state.message = fmt::format("the values overflow after t = {:.6g}; try a shorter step", state.t);
      return;
    }
    state.values = std::move(next);
    state.t = std::lerp(time.from, time.to, static_cast<double>(n) / steps);
  }
}

void odeint_steps(const Rates& rates, Range time, double tolerance, Marched& state) {
  namespace odeint = boost::numeric::odeint;
  const auto unpack = [&](const Vector& flat) {
    Fields values = state.values;
    auto next = flat.begin();
    for (auto& unknown : values) {
      for (double& value : unknown) value = *next++;
    }
    return values;
  };
  const auto system = [&](const Vector& flat, Vector& slope, double /*t*/) {
    auto next = slope.begin();
    for (const auto& series : expand(rates, unpack(flat), 1))
      next = std::ranges::copy(series.terms[1], next).out;
  };
  Vector flat;
  for (const auto& unknown : state.values) flat.insert(flat.end(), unknown.begin(), unknown.end());

  using Stepper = odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<Vector>>;
  Stepper stepper{Stepper::error_checker_type(tolerance, tolerance)};
  double t = time.from;
  double step = (time.to - time.from) / most_steps;
  for (int tries = 0; state.t < time.to; ++tries) {
    const bool last = step >= time.to - t;
    if (last) step = time.to - t;
    const bool accepted = stepper.try_step(system, flat, t, step) == odeint::success;
    if (tries == most_steps || (!last && t + step == t) || !std::isfinite(algebra::largest(flat))) {
      state.message = fmt::format(
          "no explicit step goes on from t = {:.6g}: the solution blows up, or the problem is stiff",
          state.t);
      return;
    }
    if (!accepted) continue;
    state.values = unpack(flat);
    state.t = last ? time.to : t;
  }
}

}  // namespace

Taylor operator+(const Taylor& a, const Taylor& b) { return combined(a, 1, b); }

Taylor operator-(const Taylor& a, const Taylor& b) { return combined(a, -1, b); }

Taylor operator*(const Taylor& a, const Taylor& b) {
  auto result = common(a, b);
  for (std::size_t n = 0; n < result.terms.size(); ++n) {
    auto& term = result.terms[n];
    for (std::size_t k = 0; k <= n; ++k) {
      for (std::size_t i = 0; i < term.size(); ++i) term[i] += a.terms[k][i] * b.terms[n - k][i];
    }
  }
  return result;
}

Taylor operator*(double factor, Taylor a) {
  for (auto& term : a.terms) {
    for (double& value : term) value *= factor;
  }
  return a;
}

Marched march(const Rates& rates, Fields values, Range time, const MarchOptions& options) {
  if (!rates || values.empty() || !finite(values))
    throw InputError("a march needs rates, and finite values of each unknown");
  if (!(time.from <= time.to) || !std::isfinite(time.to - time.from)) {
    throw InputError(
        fmt::format("the march is from t = {} to {}; times must be finite and ascend", time.from, time.to));
  }
  if (options.step != 0 &&
      !(std::isfinite(options.step) && options.step >= (time.to - time.from) / most_steps)) {
    throw InputError(fmt::format("the step is {}; it must be 0, or cover the time in at most {} steps",
                                 options.step, most_steps));
  }
  if (options.order < 1 || options.order > highest_order) {
    throw InputError(fmt::format("the order is {}; it must be from 1 to {}", options.order, highest_order));
  }
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw InputError(fmt::format("the tolerance is {}; it must be between 0 and 1", options.tolerance));
  }
  Marched state{std::move(values), time.from, {}};
  if (options.step > 0) {
    taylor_steps(rates, time, options, state);
  } else {
    odeint_steps(rates, time, options.tolerance, state);
  }
  return state;
}

}  // namespace dynacol::estimators
