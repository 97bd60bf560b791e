// The symbolic number type in which a problem's lambdas are written, with parameters and tables.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace dynacol {

namespace detail::engine {
class Recorder;
struct Rows;
}  // namespace detail::engine

class Comparison;

/// The number in a problem's lambdas. It holds no value: it records how it was computed, and the solver
/// differentiates that record and runs it on many points at once. Call the functions below without `std::`.
/// Anything but a constant or a parameter has meaning only inside the call that made it.
class Formula {
 public:
  /// A constant.
  Formula(double value = 0) : value_(value) {}

  /// Of a lambda's `u`: unknown i. With one unknown, `u` itself will do.
  [[nodiscard]] Formula operator[](int i) const;
  /// Of a lambda's `u`: the unknown or scalar of this name.
  [[nodiscard]] Formula operator[](std::string_view name) const;
  /// Of a lambda's `u`: scalar i.
  [[nodiscard]] Formula scalar(int i) const;

  /// @{ Derivatives, of an unknown or of any formula: `u.xx().t()`, `(k * u.x()).x()`.
  [[nodiscard]] Formula x() const;
  [[nodiscard]] Formula xx() const { return x().x(); }
  [[nodiscard]] Formula xxx() const { return xx().x(); }
  [[nodiscard]] Formula xxxx() const { return xxx().x(); }
  [[nodiscard]] Formula t() const;
  [[nodiscard]] Formula tt() const { return t().t(); }
  /// @}
  /// The value at a fixed place: `u(0.5)`, `u.x()(1)`.
  [[nodiscard]] Formula operator()(double place) const;

  /// The same as `a.x()`.
  friend Formula dx(Formula a) { return a.x(); }
  /// The integral over the domain.
  friend Formula integral(Formula a);
  /// @{ In an interface's conditions: the limits from the left and from the right.
  friend Formula before(Formula a);
  friend Formula after(Formula a);
  /// @}

  /// @{ Arithmetic.
  friend Formula operator+(Formula a) { return a; }
  friend Formula operator-(Formula a);
  friend Formula operator+(Formula a, Formula b);
  friend Formula operator-(Formula a, Formula b);
  friend Formula operator*(Formula a, Formula b);
  friend Formula operator/(Formula a, Formula b);
  Formula& operator+=(Formula b) { return *this = *this + b; }
  Formula& operator-=(Formula b) { return *this = *this - b; }
  Formula& operator*=(Formula b) { return *this = *this * b; }
  Formula& operator/=(Formula b) { return *this = *this / b; }
  /// @}

  /// @{ Functions, as in <cmath>. Besides: sech, sign, and erfcx(a) = exp(a^2) erfc(a).
  friend Formula pow(Formula a, Formula b), atan2(Formula a, Formula b);
  friend Formula min(Formula a, Formula b), max(Formula a, Formula b);
  friend Formula sin(Formula a), cos(Formula a), tan(Formula a);
  friend Formula asin(Formula a), acos(Formula a), atan(Formula a);
  friend Formula sinh(Formula a), cosh(Formula a), tanh(Formula a), sech(Formula a);
  friend Formula asinh(Formula a), acosh(Formula a), atanh(Formula a);
  friend Formula exp(Formula a), expm1(Formula a), log(Formula a), log1p(Formula a), log10(Formula a);
  friend Formula sqrt(Formula a), cbrt(Formula a), abs(Formula a), sign(Formula a);
  friend Formula erf(Formula a), erfc(Formula a), erfcx(Formula a);
  /// @}

  /// @{ Comparisons.
  friend Comparison operator<(Formula a, Formula b), operator<=(Formula a, Formula b);
  friend Comparison operator>(Formula a, Formula b), operator>=(Formula a, Formula b);
  friend Comparison operator==(Formula a, Formula b), operator!=(Formula a, Formula b);
  /// @}

 private:
  friend class detail::engine::Recorder;
  static constexpr int constant_step = -1;
  static constexpr int parameter_step = -2;
  static constexpr int continued_step = -3;
  int step_ = constant_step;  // In the current recording.
  double value_;
  double easy_ = 0;
  const std::string* name_ = nullptr;  // Of a parameter.
};

/// A constant that the problem's `with` can change by name, without compiling the equations again.
[[nodiscard]] Formula parameter(const std::string& name, double value);
/// @{ A constant, for the lambdas of a boundary value problem that is hard at `value` and easy at `easy`.
/// The solver may go from one to the other by continuation.
[[nodiscard]] Formula parameter(double value, double easy);
[[nodiscard]] Formula parameter(const std::string& name, double value, double easy);
/// @}

/// The outcome of comparing formulas, which may differ from point to point.
class Comparison {
 public:
  /// For `if` and `?:`. The lambda is then run once for each way through its branches, up to 256 ways.
  operator bool() const;

  /// @{ Logic.
  friend Comparison operator&&(Comparison a, Comparison b), operator||(Comparison a, Comparison b);
  friend Comparison operator!(Comparison a);
  /// @}

 private:
  friend class detail::engine::Recorder;
  explicit Comparison(Formula truth) : truth_(truth) {}
  Formula truth_;
};

/// @{ `test ? a : b`, which costs no further run of the lambda. A NaN in the other branch does no harm.
[[nodiscard]] Formula where(Comparison test, Formula a, Formula b);
[[nodiscard]] inline Formula where(bool test, Formula a, Formula b) { return test ? a : b; }
/// @}

/// A function given by rows of data: linear between them, and constant beyond the ends.
/// Applied to an `auto t`, it makes a time step end at each row.
class Table {
 public:
  /// Throws InputError unless there are as many finite values as ascending points, and at least two.
  Table(std::vector<double> points, std::vector<double> values);

  /// @{ The value at s.
  [[nodiscard]] double operator()(double s) const;
  [[nodiscard]] Formula operator()(Formula s) const;
  /// @}

 private:
  std::shared_ptr<const detail::engine::Rows> rows_;
};

}  // namespace dynacol
