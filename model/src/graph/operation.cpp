// The value of each elementary operation on numbers, and linear interpolation in tables.

#include <dynacol/model/detail/operation.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace dynacol::detail::engine {
namespace {

double erfcx(double a) {
  // Past this erfc nears underflow, and eight terms of the asymptotic series are exact to rounding.
  constexpr double asymptotic = 25;
  if (!(a > asymptotic)) return std::exp(a * a) * std::erfc(a);
  double sum = 1;
  for (int k = 8; k > 0; --k) sum = 1 - (k - 0.5) / (a * a) * sum;
  return sum * std::numbers::inv_sqrtpi / a;
}

}  // namespace

double compute(Op op, double a, double b, double c) {
  switch (op) {
    // clang-format off
    case Op::negate: return -a;
    case Op::invert: return a == 0 ? 1 : 0;
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::asin: return std::asin(a);
    case Op::acos: return std::acos(a);
    case Op::atan: return std::atan(a);
    case Op::sinh: return std::sinh(a);
    case Op::cosh: return std::cosh(a);
    case Op::tanh: return std::tanh(a);
    case Op::sech: return 1 / std::cosh(a);
    case Op::asinh: return std::asinh(a);
    case Op::acosh: return std::acosh(a);
    case Op::atanh: return std::atanh(a);
    case Op::exp: return std::exp(a);
    case Op::expm1: return std::expm1(a);
    case Op::log: return std::log(a);
    case Op::log1p: return std::log1p(a);
    case Op::log10: return std::log10(a);
    case Op::sqrt: return std::sqrt(a);
    case Op::cbrt: return std::cbrt(a);
    case Op::abs: return std::abs(a);
    case Op::sign: return a > 0 ? 1 : a < 0 ? -1 : a;
    case Op::erf: return std::erf(a);
    case Op::erfc: return std::erfc(a);
    case Op::erfcx: return erfcx(a);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::chain: return a == 0 || b == 0 ? 0 : a * b;
    case Op::divide: return a / b;
    case Op::pow: return std::pow(a, b);
    case Op::atan2: return std::atan2(a, b);
    case Op::min: return std::isnan(b) || b < a ? b : a;
    case Op::max: return std::isnan(b) || b > a ? b : a;
    case Op::less: return a < b ? 1 : 0;
    case Op::less_equal: return a <= b ? 1 : 0;
    case Op::equal: return a == b ? 1 : 0;
    case Op::both: return a != 0 && b != 0 ? 1 : 0;
    case Op::either: return a != 0 || b != 0 ? 1 : 0;
    case Op::where: return a != 0 ? b : c;
    case Op::multiply_add: return a * b + c;
    case Op::multiply_subtract: return a * b - c;
    case Op::subtract_product: return c - a * b;
    default: return std::numeric_limits<double>::quiet_NaN();
      // clang-format on
  }
}

double Rows::value(double s) const {
  if (std::isnan(s)) return s;
  if (s <= points.front()) return values.front();
  if (s >= points.back()) return values.back();
  const auto i = std::ranges::upper_bound(points, s) - points.begin();
  return std::lerp(values[i - 1], values[i], (s - points[i - 1]) / (points[i] - points[i - 1]));
}

double Rows::slope(double s) const {
  if (!(s >= points.front() && s < points.back())) return 0;
  const auto i = std::ranges::upper_bound(points, s) - points.begin();
  return (values[i] - values[i - 1]) / (points[i] - points[i - 1]);
}

}  // namespace dynacol::detail::engine
