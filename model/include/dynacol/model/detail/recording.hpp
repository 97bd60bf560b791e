// The tape on which operator overloading records what a lambda does with its formulas.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include <dynacol/model/detail/operation.hpp>
#include <dynacol/model/formula.hpp>

namespace dynacol::detail::engine {

/// One operation. Operands are earlier steps. The `a` of a constant or a parameter, and the `b` of `at` and
/// `table`, index the recording's lists.
struct Step {
  Op op = Op::constant;
  int a = 0;
  int b = 0;
  int c = 0;

  friend bool operator==(const Step&, const Step&) = default;
};

/// What a lambda did with its formulas, along every path through its branches.
struct Recording {
  std::vector<Step> steps;
  std::vector<double> constants;
  std::vector<Parameter> parameters;
  std::vector<double> places;
  std::vector<std::shared_ptr<const Rows>> tables;
  std::vector<int> results;

  /// True where the two differ in their constants at most.
  [[nodiscard]] bool same_form(const Recording& other) const {
    return steps == other.steps && results == other.results && parameters == other.parameters &&
           places == other.places && tables == other.tables;
  }
  friend bool operator==(const Recording&, const Recording&) = default;
};

/// The unknowns' names, then the scalars'.
struct Names {
  std::vector<std::string> names;
  int unknowns = 0;
};

/// The arguments of a lambda, in both types, and where its results go.
struct Arguments {
  double x_value = 0;
  double t_value = 0;
  Formula x;
  Formula t;
  Formula u;
  std::vector<Formula>* results = nullptr;
};

/// A user's lambda behind a virtual call.
class Body {
 public:
  Body(bool takes_plain_x, bool takes_plain_t) : plain_x(takes_plain_x), plain_t(takes_plain_t) {}
  Body(const Body&) = delete;
  Body& operator=(const Body&) = delete;
  virtual ~Body() = default;

  /// Appends the lambda's results.
  virtual void run(const Arguments& arguments) const = 0;
  /// Runs a lambda that is given no formulas and returns a fixed count of plain numbers, faster than a
  /// recording would. False for any other.
  virtual bool compute(double x, double t, double* numbers) const = 0;

  const bool plain_x;  ///< It takes x as a double, so that what it does with x is not recorded.
  const bool plain_t;  ///< Likewise.
};

/// A comparison as the number 1 or 0.
[[nodiscard]] Formula truth(Comparison comparison);

/// Left side minus right side. Throws InputError for any comparison but `==`.
[[nodiscard]] Formula residual(Comparison equation);

/// Runs a lambda at (x, t). The result lasts until this thread's next call, which reuses its memory.
[[nodiscard]] const Recording& record(const Body& body, const Names& names, double x, double t);

}  // namespace dynacol::detail::engine
