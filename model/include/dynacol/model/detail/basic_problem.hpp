// How a problem is stated in C++: what bvp::Problem and pde::Problem have in common.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <dynacol/model/detail/problem_builder.hpp>
#include <dynacol/model/formula.hpp>
#include <dynacol/model/outline.hpp>

// The namespace holds nothing else, so that a call on a problem finds no function of the library's own by it.
namespace dynacol::detail::basic {

/// Each method returns a new problem, so that calls chain; copies are cheap. Lambdas are given `t` only if
/// the problem is `timed`.
///
/// A lambda returns a residual or `left == right`, or a `std::array`, `std::vector` or `std::tuple` of them.
/// Its `u` is `auto`, a Formula, and may be its only parameter. `x` and `t` are best `auto` too. As `double`,
/// any function can be called on them, but the lambda then runs at every point, in any thread.
/// Faults throw InputError when the problem is solved.
template <class Problem, bool timed>
class BasicProblem {
 public:
  /// A problem with no equations yet.
  explicit BasicProblem(Outline outline) : builder_(std::move(outline), timed) {}

  /// Adds equations that hold at every x, from `(x, t, u)`. Each unknown needs one.
  template <class Lambda>
  [[nodiscard]] Problem equations(Lambda lambda) const {
    return add<Signature{.x = true, .t = timed, .u = true}>(Role::equations, std::move(lambda));
  }
  /// Adds conditions at the left end, from `(t, u)` or `(x, t, u)`.
  template <class Lambda>
  [[nodiscard]] Problem left(Lambda lambda) const {
    return add<at_end>(Role::left, std::move(lambda));
  }
  /// The same at the right end.
  template <class Lambda>
  [[nodiscard]] Problem right(Lambda lambda) const {
    return add<at_end>(Role::right, std::move(lambda));
  }
  /// Adds conditions on point values, integrals and scalars, from `(t, u)`: `u(0) == u(1)`.
  template <class Lambda>
  [[nodiscard]] Problem conditions(Lambda lambda) const {
    return add<once>(Role::conditions, std::move(lambda));
  }
  /// Adds an interface. Its conditions, from `(t, u)`, are written with `before` and `after`, and replace
  /// continuity there for the unknowns that they name.
  template <class Lambda>
  [[nodiscard]] Problem interface(double at, Lambda lambda) const {
    return add<once>(Role::interface, std::move(lambda), at);
  }
  /// Sets the true solution, from `(x, t)`: the unknowns, then the scalars. It serves only to measure and
  /// draw the error.
  template <class Lambda>
  [[nodiscard]] Problem exact(Lambda lambda) const {
    return add<Signature{.x = true, .t = timed}>(Role::exact, std::move(lambda));
  }

  /// Adds places where the equations jump. Those in tests of an `auto x` are found without it.
  [[nodiscard]] Problem jumps_in_x(const std::vector<double>& places) const {
    return Problem(std::in_place, builder_.with(engine::Marks::jumps_in_x, places));
  }
  /// Adds places of features narrower than 1e-4 of the domain, which the first mesh could miss.
  [[nodiscard]] Problem hints(const std::vector<double>& places) const {
    return Problem(std::in_place, builder_.with(engine::Marks::hints, places));
  }

  /// The same problem, with other values for some of its named parameters. Throws InputError for other names.
  [[nodiscard]] Problem with(const std::map<std::string, double>& values) const {
    return Problem(std::in_place, builder_.with(values));
  }
  /// The value of every named parameter.
  [[nodiscard]] std::map<std::string, double> parameters() const { return builder_.parameters(); }

  /// For the library's use. The tag keeps braces that are meant for an Outline from matching this too.
  BasicProblem(std::in_place_t, engine::ProblemBuilder builder) : builder_(std::move(builder)) {}
  /// For the library's use.
  explicit BasicProblem(std::shared_ptr<const Model> model) : builder_(std::move(model)) {}
  /// For the library's use.
  [[nodiscard]] std::shared_ptr<const Model> model() const { return builder_.model(); }

 protected:
  using Role = engine::Role;
  using Signature = engine::Signature;
  static constexpr Signature at_end = {.x = true, .t = timed, .u = true, .x_optional = timed};
  static constexpr Signature once = {.t = timed, .u = true};

  template <Signature given, bool test = false, class Lambda>
  [[nodiscard]] Problem add(Role role, Lambda lambda, double place = 0) const {
    return Problem(std::in_place, builder_.with(role, engine::wrap<given, test>(std::move(lambda)), place));
  }

  engine::ProblemBuilder builder_;
};

}  // namespace dynacol::detail::basic
