// The interface through which the solvers evaluate residuals and their sparse Jacobians, in batches.
#pragma once

#include <cstddef>
#include <vector>

#include <dynacol/lib/types.hpp>

namespace dynacol::detail {

/// The number of points in a batch is a multiple of this.
inline constexpr int batch_multiple = 8;

/// One thing that a function reads, besides x and t.
struct Input {
  enum class Kind {
    field,     ///< An unknown at the batch's x.
    point,     ///< An unknown at the fixed place `x`.
    scalar,    ///< A scalar.
    integral,  ///< The integral of one of the model's integrands over the domain.
  };
  Kind kind = Kind::field;
  int index = 0;            ///< Which unknown, scalar or integrand.
  int dx = 0;               ///< Derivatives in x, up to 4. May exceed the unknown's order.
  bool dt = false;          ///< One derivative in t as well. Never for an integral.
  double x = 0;             ///< Of a point.
  Side side = Side::after;  ///< Of a point. It matters only at a Break.

  friend bool operator==(const Input&, const Input&) = default;
};

/// A derivative of an output with respect to an input that is not always zero.
struct Entry {
  int output = 0;
  int input = 0;
};

/// Points at which to evaluate a function. Every array has `count` values, and need not be aligned.
struct Batch {
  int count = 0;
  const double* x = nullptr;
  const double* t = nullptr;
  const double* const* inputs = nullptr;  ///< An array for each Input; constant ones are repeated.
  double* const* outputs = nullptr;       ///< An array for each output.
  double* const* jacobian = nullptr;      ///< An array for each Entry, or null for values only.
  double* scratch = nullptr;  ///< `Shape::scratch` values, aligned to 64 bytes, of no set content.
};

/// What a function reads and gives.
struct Shape {
  std::vector<Input> inputs;  ///< No two alike.
  int outputs = 0;
  std::vector<Entry> entries;
  std::size_t scratch = 0;  ///< Working space that `evaluate` needs, whatever the count.
  bool uses_x = true;       ///< False promises that no output depends on x itself.
  bool uses_t = true;       ///< False promises that no output depends on t itself.
  bool linear = false;      ///< True promises that no Entry depends on an Input.
};

struct Switches;

/// Residuals or known functions, compiled from lambdas or from a file's text.
class Function {
 public:
  Function() = default;
  Function(const Function&) = delete;
  Function& operator=(const Function&) = delete;
  virtual ~Function() = default;

  [[nodiscard]] virtual const Shape& shape() const = 0;
  /// Allocates nothing and may run in several threads at once. Outside its domain it gives NaN.
  virtual void evaluate(const Batch& batch) const = 0;
  /// Where it jumps, bends or peaks (switches.hpp). Null if it has no such place, or does not know them.
  [[nodiscard]] virtual const Switches* switches() const { return nullptr; }
};

}  // namespace dynacol::detail
