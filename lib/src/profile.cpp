// Checked access to a solution, and its conversion from B-form and, by blossoming, to B-form.
#include <dynacol/lib/profile.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol {
namespace {

using detail::Piecewise;

void check_unknown(const Piecewise& pieces, int unknown) {
  if (unknown < 0 || unknown >= pieces.unknowns()) {
    throw InputError(fmt::format("there is no unknown {}: the solution has {}, counted from 0", unknown,
                                 pieces.unknowns()));
  }
}

void check_place(const Piecewise& pieces, double x) {
  const double from = pieces.mesh.front();
  const double to = pieces.mesh.back();
  // An end reached by adding up steps may lie a few roundings outside.
  const double slack = 64 * std::numeric_limits<double>::epsilon() * std::max(std::abs(from), std::abs(to));
  if (std::isnan(x) || x < from - slack || x > to + slack) {
    throw InputError(fmt::format("x = {} is outside the domain [{}, {}]", x, from, to));
  }
}

/// The polar form of a polynomial: sum of a_p e_p(s) / C(degree, p), e_p being the symmetric polynomials.
double blossom(const double* coefficients, std::span<const double> s) {
  const int degree = static_cast<int>(s.size());
  std::array<double, detail::max_terms> symmetric{1};
  for (const double argument : s) {
    for (int p = degree; p > 0; --p) symmetric[p] += argument * symmetric[p - 1];
  }
  double sum = 0;
  double binomial = 1;
  for (int p = 0; p <= degree; ++p) {
    sum += coefficients[p] * symmetric[p] / binomial;
    binomial *= static_cast<double>(degree - p) / (p + 1);
  }
  return sum;
}

Range checked_range(const BSpline& spline) {
  (void)spline(0);  // Checks the sizes.
  const auto finite = [](double value) { return std::isfinite(value); };
  const Range range{spline.knots[spline.degree], spline.knots[spline.coefficients.size()]};
  if (spline.degree >= detail::max_terms || !std::ranges::all_of(spline.knots, finite) ||
      !std::ranges::is_sorted(spline.knots) || range.from >= range.to) {
    throw InputError(fmt::format(
        "a spline has degree {} and range [{}, {}]; its degree must be below {}, its knots finite and "
        "ascending, and its range not empty",
        spline.degree, range.from, range.to, detail::max_terms));
  }
  return range;
}

/// Adds a spline's knots to the mesh, and finds its order and its breaks from their multiplicities.
void add_knots(const BSpline& spline, Range range, Piecewise& pieces) {
  int order = -1;
  for (auto knot = spline.knots.begin(); knot != spline.knots.end();) {
    const auto next = std::upper_bound(knot, spline.knots.end(), *knot);
    if (*knot > range.from && *knot < range.to) {
      const int continuous = spline.degree + 1 - static_cast<int>(next - knot);
      pieces.mesh.push_back(*knot);
      if (continuous <= 0) pieces.breaks.push_back(*knot);
      if (continuous > 0 && (order < 0 || continuous < order)) order = continuous;
    }
    knot = next;
  }
  pieces.orders.push_back(std::clamp(order, 0, (spline.degree + 1) / 2));
  pieces.degrees.push_back(spline.degree);
  pieces.terms = std::max(pieces.terms, spline.degree + 1);
}

void sort_unique(std::vector<double>& values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

std::shared_ptr<const Piecewise> from_splines(const std::vector<BSpline>& splines,
                                              std::vector<double> scalars) {
  if (splines.empty()) throw InputError("a profile was given no spline; it needs one for each unknown");
  auto pieces = std::make_shared<Piecewise>();
  pieces->scalars = std::move(scalars);
  const Range range = checked_range(splines.front());
  pieces->mesh = {range.from, range.to};
  for (const auto& spline : splines) {
    if (const Range own = checked_range(spline); own.from != range.from || own.to != range.to) {
      throw InputError(
          fmt::format("a profile's splines cover [{}, {}] and [{}, {}]; they must share one range",
                      range.from, range.to, own.from, own.to));
    }
    add_knots(spline, range, *pieces);
  }
  sort_unique(pieces->mesh);
  sort_unique(pieces->breaks);
  const auto sample = [&](int unknown, double x, int derivative, Side side) {
    return splines[unknown](side == Side::before ? std::nextafter(x, range.from) : x, derivative);
  };
  detail::interpolate(sample, *pieces);
  return pieces;
}

}  // namespace

Profile::Profile() {
  static const auto nothing = std::make_shared<const Piecewise>();
  pieces_ = nothing;
}

Profile::Profile(std::shared_ptr<const Piecewise> pieces) : pieces_(std::move(pieces)) {}

Profile::Profile(const std::vector<BSpline>& splines, std::vector<double> scalars)
    : pieces_(from_splines(splines, std::move(scalars))) {}

int Profile::unknowns() const { return pieces_->unknowns(); }
const std::vector<double>& Profile::scalars() const { return pieces_->scalars; }
const std::vector<double>& Profile::mesh() const { return pieces_->mesh; }

std::vector<double> Profile::operator()(double x, int derivative) const {
  std::vector<double> values(unknowns());
  for (int i = 0; i < unknowns(); ++i) values[i] = value(i, x, derivative);
  return values;
}

double Profile::value(int unknown, double x, int derivative, Side side) const {
  check_unknown(*pieces_, unknown);
  check_place(*pieces_, x);
  if (derivative < 0) throw InputError(fmt::format("derivative is {}; it cannot be negative", derivative));
  return pieces_->value(unknown, x, derivative, side);
}

double Profile::integral(int unknown) const {
  check_unknown(*pieces_, unknown);
  return integral(unknown, {mesh().front(), mesh().back()});
}

double Profile::integral(int unknown, Range range) const {
  check_unknown(*pieces_, unknown);
  check_place(*pieces_, range.from);
  check_place(*pieces_, range.to);
  const double from = std::min(range.from, range.to);
  const double to = std::max(range.from, range.to);
  const int last = pieces_->locate(to, Side::before);
  double sum = 0;
  for (int i = pieces_->locate(from); i <= last; ++i) {
    const double half = (mesh()[i + 1] - mesh()[i]) / 2;
    const auto primitive = [&](double x) {
      const double s = std::clamp((x - mesh()[i]) / half - 1, -1.0, 1.0);
      double result = 0;
      for (int p = pieces_->terms - 1; p >= 0; --p) {
        result = (result + pieces_->piece(i, unknown)[p] / (p + 1)) * s;
      }
      return result;
    };
    sum += half * (primitive(to) - primitive(from));
  }
  return range.from <= range.to ? sum : -sum;
}

BSpline Profile::bspline(int unknown) const {
  check_unknown(*pieces_, unknown);
  const int degree = pieces_->degrees[unknown];
  BSpline spline{.knots = {}, .coefficients = {}, .degree = degree};
  std::vector<int> interval_after;  // For each knot.
  for (int i = 0; i <= pieces_->intervals(); ++i) {
    const bool open =
        i == 0 || i == pieces_->intervals() || std::ranges::binary_search(pieces_->breaks, mesh()[i]);
    const int multiplicity = degree + 1 - (open ? 0 : pieces_->orders[unknown]);
    spline.knots.insert(spline.knots.end(), multiplicity, mesh()[i]);
    interval_after.insert(interval_after.end(), multiplicity, i);
  }
  const auto width = [&](int i) { return mesh()[i + 1] - mesh()[i]; };
  std::vector<double> s(degree);
  for (std::size_t j = 0; j + degree + 1 < spline.knots.size(); ++j) {
    // Any piece under the B-spline gives its coefficient; the widest extrapolates least.
    int widest = interval_after[j];
    for (int i = widest; i < interval_after[j + degree + 1]; ++i) {
      if (width(i) > width(widest)) widest = i;
    }
    for (int p = 0; p < degree; ++p)
      s[p] = 2 * (spline.knots[j + 1 + p] - mesh()[widest]) / width(widest) - 1;
    spline.coefficients.push_back(blossom(pieces_->piece(widest, unknown), s));
  }
  return spline;
}

}  // namespace dynacol
