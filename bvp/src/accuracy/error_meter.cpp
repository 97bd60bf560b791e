// Measures errors against each column's scale.

#include <dynacol/bvp/detail/error_meter.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace dynacol::detail {
namespace {

/// A column that is below this fraction of its terms is zero but for rounding.
constexpr double rounding = 1e-13;
/// Rows far out in a tail, or long after a decay, cannot all be had to a relative tolerance. So a scale is at
/// least this share of the column's largest value anywhere.
constexpr double least_share = 1e-3;

double largest_finite(const std::vector<double>& values) {
  double result = 0;
  for (const double value : values) {
    if (std::abs(value) > result && !std::isinf(value)) result = std::abs(value);
  }
  return result;
}

/// The least scale and the tolerance that the user gave a plain column.
std::pair<double, double> own_accuracy(const Input& input, const Model& model) {
  const auto of = [](const auto& one) { return std::pair(one.scale, one.tolerance); };
  return input.kind == Input::Kind::scalar ? of(model.scalars[input.index]) : of(model.unknowns[input.index]);
}

}  // namespace

ErrorMeter::ErrorMeter(const Model& model, const Report& report, double tolerance, double duration)
    : model_(model),
      report_(report),
      tolerance_(tolerance),
      duration_(duration),
      undefined_(report.columns.size()) {}

void ErrorMeter::begin(double t, std::span<const double> reached, double unplaced) {
  times_.push_back(t);
  unplaced_.push_back(unplaced);
  reached_.assign(reached.begin(), reached.end());
  first_ = readings_.size();
  readings_.resize(first_ + report_.columns.size());
}

/// What a column would be if nothing in it cancelled, and each unknown varied by its scale over the domain.
double ErrorMeter::size_of_terms(const Column& column, const std::vector<double>& x,
                                 const Instant& instant) const {
  const double length = model_.domain.to - model_.domain.from;
  const auto size = [&](const Input& input) {
    if (input.kind == Input::Kind::integral) return 0.0;
    return reached_[place_of(input, model_)] / std::pow(length, input.dx) / (input.dt ? duration_ : 1);
  };
  if (!column.function) return size(column.input);
  double sum = 0;
  const auto add = [&](const Function& function, int output, double factor, const auto& of_integral) {
    const Shape& shape = function.shape();
    const auto slopes = evaluate(function, x, *column.host, instant, true).jacobian;
    for (std::size_t e = 0; e < shape.entries.size(); ++e) {
      if (shape.entries[e].output != output) continue;
      const Input& input = shape.inputs[shape.entries[e].input];
      sum += factor * largest_finite(slopes[e]) * size(input);
      if (input.kind == Input::Kind::integral) of_integral(input.index, largest_finite(slopes[e]));
    }
  };
  add(*column.function, column.output, 1, [&](int integral, double slope) {
    add(*column.host->equations, model_.size() + integral, slope * length, [](int, double) {});
  });
  return sum;
}

void ErrorMeter::add(const Instant& solution, std::initializer_list<Nearby> parts) {
  const auto& columns = report_.columns;
  const bool all = report_.x.empty();
  const auto coarse = all ? std::vector<double>() : resolving_points(solution.value, 2);
  const auto x =
      all ? sample_points(solution.value.pieces(), parts.begin()->instant->value.pieces()) : report_.x;
  const Cells values = read(columns, x, solution);
  const Cells others = all ? Cells() : read(columns, coarse, solution);
  Cells errors(columns.size(), std::vector<double>(x.size()));
  for (const auto& [instant, gain] : parts) {
    const Cells nearby = read(columns, x, *instant);
    for (std::size_t c = 0; c < columns.size(); ++c) {
      for (std::size_t p = 0; p < x.size(); ++p) errors[c][p] += gain * std::abs(nearby[c][p] - values[c][p]);
    }
  }
  for (std::size_t c = 0; c < columns.size(); ++c) {
    Reading reading{.largest = largest_finite(values[c])};
    reading.whole = all ? reading.largest : largest_finite(others[c]);
    double worst = 0;
    for (std::size_t p = 0; p < x.size(); ++p) {
      const double value = std::abs(values[c][p]);
      if (!std::isfinite(errors[c][p])) {
        undefined_[c] = true;
      } else if (errors[c][p] > worst * (reading.largest + value)) {
        worst = errors[c][p] / (reading.largest + value);
        reading.error = errors[c][p], reading.value = value, reading.x = x[p];
      }
    }
    if (!columns[c].plain() && worst > tolerance_ / 8)
      reading.terms = size_of_terms(columns[c], all ? x : coarse, solution);
    add(c, reading);
  }
}

double ErrorMeter::scale_of(std::size_t c, bool zeros, std::vector<std::string>& warnings) const {
  const Column& column = report_.columns[c];
  Reading most;
  for (std::size_t i = c; i < readings_.size(); i += report_.columns.size()) {
    for (const auto part : {&Reading::error, &Reading::largest, &Reading::whole, &Reading::terms})
      most.*part = std::max(most.*part, readings_[i].*part);
  }
  const double scale = std::max(most.largest, least_share * most.whole);
  if (column.plain()) {
    return std::max({scale, least_share * reached_[place_of(column.input, model_)],
                     own_accuracy(column.input, model_).first});
  }
  // A column that is zero, such as the slope of a flat profile, has no size of its own to measure against.
  // It is within so many times its estimated error.
  constexpr double margin = 5;
  // A small signal on a large offset is within its error too at a loose tolerance, but it is not zero.
  constexpr double faintest = 1e-8;
  const double noise = zeros ? std::min(margin * most.error, std::min(tolerance_, faintest) * most.terms) : 0;
  if (most.terms == 0 || scale > std::max(rounding * most.terms, noise)) return scale;
  warnings.push_back(fmt::format(
      "{} cannot be told from zero, so its error is measured against the size of its terms", column.name));
  return most.terms;
}

Assessment ErrorMeter::finish(bool zeros) const {
  Assessment result;
  result.times = times_;
  result.sizes = unplaced_;
  const std::size_t count = report_.columns.size();
  std::size_t worst = 0;
  for (std::size_t c = 0; c < count && !times_.empty(); ++c) {
    const Column& column = report_.columns[c];
    const double scale = result.scales.emplace_back(scale_of(c, zeros, result.warnings));
    const double own = column.function ? 0 : own_accuracy(column.input, model_).second;
    for (std::size_t n = 0; n < times_.size(); ++n) {
      const Reading& reading = readings_[n * count + c];
      double size = reading.error == 0 ? 0 : reading.error / (scale + reading.value);
      size = std::isnan(size) ? HUGE_VAL : size * (own > 0 ? tolerance_ / own : 1) + unplaced_[n];
      result.sizes[n] = std::max(result.sizes[n], size);
      if (size > result.size) result.size = size, worst = n * count + c;
    }
    // A logarithm or a root may have met an undershoot, which a much tighter solve would not have.
    constexpr double undershoot = 1e3;
    if (undefined_[c] && !zeros && !report_.x.empty())
      result.size = std::max(result.size, undershoot * tolerance_);
    if (undefined_[c] && zeros) {
      result.warnings.push_back(
          fmt::format("{} is not finite everywhere, and is checked only where it is", column.name));
    }
  }
  if (result.size <= tolerance_ / 4) return result;
  const Column& column = report_.columns[worst % count];
  result.place = "in " + column.name;
  if (column.input.kind != Input::Kind::scalar)
    result.place += fmt::format(" near x = {:.6g}", readings_[worst].x);
  if (duration_ > 0) result.place += fmt::format(" at t = {:.6g}", times_[worst / count]);
  return result;
}

}  // namespace dynacol::detail
