// Collects a problem's lambdas behind type erasure, and compiles them when a solver asks.
#pragma once

#include <array>
#include <cstddef>
#include <cstring>
#include <functional>
#include <memory>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <dynacol/model/detail/recording.hpp>
#include <dynacol/model/outline.hpp>

namespace dynacol::detail {
struct Model;
}

namespace dynacol::detail::engine {

/// What a lambda stands for.
enum class Role { equations, left, right, conditions, interface, stop_when, start, start_rate, exact };

/// Declared places and times.
enum class Marks { jumps_in_x, jumps_in_t, hints };

/// The state of a `bvp::Problem` or a `pde::Problem`. It never changes, and copies share it.
class ProblemBuilder {
 public:
  ProblemBuilder(Outline outline, bool time_dependent);
  /// A finished model, to which nothing can be added. `change` serves `with` for its parameters.
  using Change = std::function<ProblemBuilder(const ParameterValues&)>;
  explicit ProblemBuilder(std::shared_ptr<const Model> model, ParameterValues values = {}, Change change = {})
      : values_(std::move(values)), finished_(std::move(model)), change_(std::move(change)) {}

  [[nodiscard]] ProblemBuilder with(Role role, std::shared_ptr<const Body> body, double place = 0) const;
  [[nodiscard]] ProblemBuilder with(Marks kind, const std::vector<double>& places) const;
  [[nodiscard]] ProblemBuilder with(const ParameterValues& values) const;
  [[nodiscard]] ParameterValues parameters() const;

  /// Runs the lambdas, and compiles them unless a recent compilation serves. Throws InputError.
  [[nodiscard]] std::shared_ptr<const Model> model(std::optional<Range> time = {}) const;

  struct Contents;

 private:
  struct Shared;
  ProblemBuilder(Contents contents, ParameterValues values);
  [[nodiscard]] Contents contents() const;

  std::shared_ptr<const Shared> shared_;
  ParameterValues values_;  // Those given to `with`; all, for a finished model.
  std::shared_ptr<const Model> finished_;
  Change change_;
};

/// Appends what a lambda returned: a number, a formula, an equation, or any range or tuple of these.
template <class Result>
void collect(std::vector<Formula>& results, const Result& result) {
  if constexpr (std::is_same_v<Result, Comparison>) {
    results.push_back(residual(result));
  } else if constexpr (std::is_convertible_v<Result, Formula>) {
    static_assert(!std::is_same_v<Result, bool>, "an equation needs an unknown on one of its sides");
    results.push_back(result);
  } else if constexpr (requires { result.begin(); }) {
    for (const auto& part : result) collect(results, part);
  } else {
    std::apply([&](const auto&... parts) { (collect(results, parts), ...); }, result);
  }
}

/// True for a number, or an array of them.
template <class Result>
inline constexpr bool is_plain = std::is_same_v<Result, double>;
template <std::size_t count>
inline constexpr bool is_plain<std::array<double, count>> = true;

/// Which of x, t and u a lambda is given, in that order.
struct Signature {
  bool x = false;
  bool t = false;
  bool u = false;
  bool x_optional = false;  ///< It may leave out x alone.
};

/// Calls a lambda with the arguments of a signature.
template <Signature given, class Lambda, class X, class T>
auto call(const Lambda& lambda, X x, T t, Formula u) {
  if constexpr (given.x && given.t && given.u) {
    return lambda(x, t, u);
  } else if constexpr (given.x && given.t) {
    return lambda(x, t);
  } else if constexpr (given.x && given.u) {
    return lambda(x, u);
  } else if constexpr (given.t) {
    return lambda(t, u);
  } else if constexpr (given.x) {
    return lambda(x);
  } else {
    return lambda(u);
  }
}

/// Whether `call` can give these arguments to the lambda.
template <Signature given, class Lambda, class X, class T>
constexpr bool takes() {
  const auto probe = []<class... Given>(Given...) { return std::is_invocable<const Lambda&, Given...>(); };
  return decltype(call<given>(probe, X(), T(), Formula()))::value;
}

/// A lambda that takes x as an X and t as a T, each a Formula or a double. A `test` returns a comparison.
template <Signature given, bool test, class Lambda, class X, class T>
class LambdaBody final : public Body {
 public:
  explicit LambdaBody(Lambda lambda)
      : Body(std::is_same_v<X, double>, std::is_same_v<T, double>), lambda_(std::move(lambda)) {}

  void run(const Arguments& arguments) const override {
    const auto result = call<given>(lambda_, std::get<X>(std::pair(arguments.x, arguments.x_value)),
                                    std::get<T>(std::pair(arguments.t, arguments.t_value)), arguments.u);
    if constexpr (test) {
      static_assert(std::is_same_v<decltype(result), const Comparison>,
                    "stop_when returns a comparison of formulas, such as u(0.5) > 10");
      arguments.results->push_back(truth(result));
    } else {
      collect(*arguments.results, result);
    }
  }

  bool compute(double x, double t, double* numbers) const override {
    if constexpr (!given.u && std::is_same_v<X, double> && (!given.t || std::is_same_v<T, double>)) {
      if constexpr (is_plain<decltype(call<given>(lambda_, x, t, {}))>) {
        const auto result = call<given>(lambda_, x, t, {});
        std::memcpy(numbers, &result, sizeof result);
        return true;
      }
    }
    return false;
  }

 private:
  Lambda lambda_;
};

/// Wraps a lambda, giving it formulas wherever it takes them. One that is given u may leave out x and t.
template <Signature given, bool test = false, class Lambda>
std::shared_ptr<const Body> wrap(Lambda lambda) {
  if constexpr (takes<given, Lambda, Formula, Formula>()) {
    return std::make_shared<LambdaBody<given, test, Lambda, Formula, Formula>>(std::move(lambda));
  } else if constexpr (takes<given, Lambda, double, Formula>()) {
    return std::make_shared<LambdaBody<given, test, Lambda, double, Formula>>(std::move(lambda));
  } else if constexpr (takes<given, Lambda, Formula, double>()) {
    return std::make_shared<LambdaBody<given, test, Lambda, Formula, double>>(std::move(lambda));
  } else if constexpr (takes<given, Lambda, double, double>()) {
    return std::make_shared<LambdaBody<given, test, Lambda, double, double>>(std::move(lambda));
  } else if constexpr (given.x_optional) {
    return wrap<Signature{.t = true, .u = true}, test>(std::move(lambda));
  } else if constexpr (given.u && (given.x || given.t)) {
    return wrap<Signature{.u = true}, test>(std::move(lambda));
  } else {
    static_assert(
        sizeof(Lambda) == 0,
        "the lambda's parameters do not fit: see the comment on the method that was given it. Its u "
        "is `auto`, and it is not `mutable`");
    return nullptr;
  }
}

}  // namespace dynacol::detail::engine
