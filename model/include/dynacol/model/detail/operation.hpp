// The elementary operations of expressions and programs, and the parameters and tables that they refer to.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace dynacol::detail::engine {

/// What a node of a graph, or a step of a recording, does. The order fixes `operands`.
enum class Op : unsigned char {
  // Leaves. Their `a` and `b` are indices, not operands.
  constant,
  parameter,  ///< A constant that may change after compilation.
  x,
  t,
  all,          ///< A lambda's `u`.
  unknown,      ///< One of its members: unknown a or, counting on, a scalar.
  input,        ///< An unknown or one of its derivatives, a scalar, a point value or an integral.
  coefficient,  ///< Number b of those that source a computes anew at each point.
  // Operators on functions, which are worked out before anything is evaluated.
  dx,
  dt,
  at,
  before,
  after,
  integral,
  // One operand. Table b, and its slope; then functions of a number. `invert` is "not".
  table,
  slope,
  // clang-format off
  negate, invert, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, sech, asinh, acosh, atanh,
  exp, expm1, log, log1p, log10, sqrt, cbrt, abs, sign, erf, erfc, erfcx,
  // Two operands. Truth is 1 or 0. `chain` is a product in which zero wins over infinity and NaN.
  add, subtract, multiply, chain, divide, pow, atan2, min, max, less, less_equal, equal, both, either,
  // Three operands: a ? b : c; then, in programs only, a b + c, a b - c and c - a b.
  where, multiply_add, multiply_subtract, subtract_product,
  // clang-format on
};

[[nodiscard]] constexpr int operands(Op op) {
  return op < Op::dx ? 0 : op < Op::add ? 1 : op < Op::where ? 2 : 3;
}
/// True for the operators on functions.
[[nodiscard]] constexpr bool deferred(Op op) { return op >= Op::dx && op <= Op::integral; }

/// The result of an operation from `negate` on.
[[nodiscard]] double compute(Op op, double a, double b = 0, double c = 0);

/// A constant that may change after compilation.
struct Parameter {
  std::string name;  ///< Empty for one that only continuation varies.
  double value = 0;
  std::optional<double> easy = {};  ///< Where continuation starts, if it varies this parameter.

  friend bool operator==(const Parameter&, const Parameter&) = default;
};
using ParameterValues = std::map<std::string, double>;

/// The data of a table: finite values at two or more ascending points.
struct Rows {
  std::vector<double> points;
  std::vector<double> values;
  std::string name = {};

  /// Linear between the rows, and constant beyond the ends.
  [[nodiscard]] double value(double s) const;
  [[nodiscard]] double slope(double s) const;
};

/// `to = op(a, b, c)`, on the slots of a Program. Op::input copies.
struct Instruction {
  Op op = Op::input;
  unsigned char uniform = 0;  ///< Bit i: operand i is a constant, held as one vector.
  int to = 0;
  int a = 0;
  int b = 0;
  int c = 0;
  const Rows* rows = nullptr;
};

}  // namespace dynacol::detail::engine
