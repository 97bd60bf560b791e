// The Hermite DAF kernel, and its convolution with grid values that are extended periodically, oddly or
// evenly.

#include <dynacol/estimators/daf.hpp>

#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include <dynacol/estimators/grid.hpp>

namespace dynacol::estimators {
namespace {

using Vector = std::vector<double>;

// A fourth derivative at the end of a cosine-mapped grid needs the eighth.
constexpr int highest_order = 8;
// Limits that keep the Hermite polynomials, and the stencil, of a sane size.
constexpr int highest_degree = 200;
constexpr double widest = 10;
constexpr int most_intervals = 10'000'000;
// The kernel's envelope is exp(-x^2 / (4 sigma^2)), which is below 1e-18 at this many sigma.
constexpr double reach_in_widths = 13;

int reach(const DafOptions& options) { return static_cast<int>(std::ceil(reach_in_widths * options.width)); }

double spacing(const DafOptions& options) {
  return (options.domain.to - options.domain.from) / options.intervals;
}

int node_count(const DafOptions& options) {
  return options.intervals + (options.left == Extension::periodic ? 0 : 1);
}

// The weight, in a derivative of order l, of the node that lies `distance` spacings before the point:
//   (-1)^l exp(-z^2) / (sqrt(pi) s^(l + 1)) sum over n <= M / 2 of (-1/4)^n H_(2n + l)(z) / n!,
// with s = sqrt(2) sigma and z = distance / s, all in spacings.
double kernel(const DafOptions& options, double distance, int order) {
  const long double s = std::numbers::sqrt2_v<long double> * options.width;
  const long double z = distance / s;
  long double previous = 0;
  long double hermite = std::exp(-z * z) * std::numbers::inv_sqrtpi_v<long double> / s;
  long double factor = 1;
  long double sum = 0;
  for (int k = 0; k <= options.degree + order; ++k) {
    if (k >= order && (k - order) % 2 == 0) {
      sum += factor * hermite;
      factor /= -2 * (k - order + 2);
    }
    const long double next = 2 * z * hermite - 2 * k * previous;
    previous = hermite;
    hermite = next;
  }
  for (int l = 0; l < order; ++l) sum /= -s * spacing(options);
  return static_cast<double>(sum);
}

// Calls `use(node, weight)` for each term of the value at `index`, which may lie beyond the ends.
template <class Use>
void extend(const DafOptions& options, int index, double weight, const Use& use) {
  const int last = options.intervals;
  if (options.left == Extension::periodic) return use((index % last + last) % last, weight);
  while (index < 0 || index > last) {
    const int end = index < 0 ? 0 : last;
    if ((index < 0 ? options.left : options.right) == Extension::odd) {
      use(end, 2 * weight);
      weight = -weight;
    }
    index = 2 * end - index;
  }
  use(index, weight);
}

void check_order(int order) {
  if (order >= 0 && order <= highest_order) return;
  throw InputError(fmt::format("a DAF derivative of order {} was asked for; it must be from 0 to {}", order,
                               highest_order));
}

}  // namespace

Daf::Daf(const DafOptions& options) : options_(options) {
  const auto [from, to] = options.domain;
  if (!(from < to) || !std::isfinite(to - from)) {
    throw InputError(
        fmt::format("the DAF's domain is from {} to {}; its ends must be finite and ascend", from, to));
  }
  if (options.intervals < 1 || options.intervals > most_intervals) {
    throw InputError(
        fmt::format("the DAF has {} intervals; it needs from 1 to {}", options.intervals, most_intervals));
  }
  if ((options.left == Extension::periodic) != (options.right == Extension::periodic)) {
    throw InputError("one end of the DAF is periodic; both must be, or neither");
  }
  if (options.degree < 0 || options.degree > highest_degree || options.degree % 2 != 0) {
    throw InputError(
        fmt::format("the DAF's degree is {}; it must be even, from 0 to {}", options.degree, highest_degree));
  }
  if (!(options.width > 0 && options.width <= widest)) {
    throw InputError(
        fmt::format("the DAF's width is {}; it must be above 0, and at most {}", options.width, widest));
  }
  for (int order = 0; order <= highest_order; ++order) {
    auto& stencil = stencils_.emplace_back();
    for (int offset = -reach(options); offset <= reach(options); ++offset)
      stencil.push_back(kernel(options, -offset, order));
  }
}

Vector Daf::nodes() const {
  auto x = uniform_nodes(options_.domain.from, options_.domain.to, options_.intervals + 1);
  x.resize(node_count(options_));
  return x;
}

Vector Daf::weights(double x, int order) const {
  check_order(order);
  const auto [from, to] = options_.domain;
  if (!(x >= from && x <= to)) {
    throw InputError(fmt::format("x = {} is outside the DAF's domain, from {} to {}", x, from, to));
  }
  const double place = (x - from) / spacing(options_);
  const int nearest = static_cast<int>(std::lround(place));
  Vector result(node_count(options_));
  for (int index = nearest - reach(options_); index <= nearest + reach(options_); ++index) {
    extend(options_, index, kernel(options_, place - index, order),
           [&](int node, double weight) { result[node] += weight; });
  }
  return result;
}

double Daf::value(const Vector& values, double x, int order) const {
  if (std::ssize(values) != node_count(options_)) {
    throw InputError(
        fmt::format("{} values were given to a DAF of {} nodes", values.size(), node_count(options_)));
  }
  const auto row = weights(x, order);
  double sum = 0;
  for (std::size_t i = 0; i < row.size(); ++i) sum += row[i] * values[i];
  return sum;
}

Vector Daf::derivative(const Vector& values, int order, int stride) const {
  check_order(order);
  const std::ptrdiff_t count = node_count(options_);
  if (stride < 1 || values.empty() || std::ssize(values) % (count * stride) != 0) {
    throw InputError(fmt::format(
        "{} values were given to a DAF of {} nodes, with a stride of {}; they must fill whole lines",
        values.size(), count, stride));
  }
  const auto& stencil = stencils_[order];
  const int margin = reach(options_);
  Vector result(values.size());
  Vector line(count + 2 * margin);
  Vector sums;
  for (std::ptrdiff_t number = 0; number < std::ssize(values) / count; ++number) {
    const std::ptrdiff_t first = number / stride * count * stride + number % stride;
    for (int i = 0; i < std::ssize(line); ++i) {
      line[i] = 0;
      extend(options_, i - margin, 1,
             [&](std::ptrdiff_t node, double weight) { line[i] += weight * values[first + node * stride]; });
    }
    sums.assign(count, 0);
    for (std::size_t k = 0; k < stencil.size(); ++k) {
      for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += stencil[k] * line[i + k];
    }
    // Derivatives that the symmetry fixes at an end are set exactly. Rounding there would make a Dirichlet
    // value drift.
    for (const auto& [end, extension] :
         {std::pair(std::ptrdiff_t{0}, options_.left), {count - 1, options_.right}}) {
      if (order > 0 && extension == (order % 2 == 0 ? Extension::odd : Extension::even)) sums[end] = 0;
    }
    for (std::ptrdiff_t i = 0; i < count; ++i) result[first + i * stride] = sums[i];
  }
  return result;
}

Taylor Daf::derivative(Taylor series, int order, int stride) const {
  for (auto& term : series.terms) term = derivative(term, order, stride);
  return series;
}

}  // namespace dynacol::estimators
