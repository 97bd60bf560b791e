// How a time-dependent problem is stated in C++.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <dynacol/model/detail/problem_builder.hpp>
#include <dynacol/model/formula.hpp>
#include <dynacol/model/outline.hpp>

namespace dynacol::pde {

/// A time-dependent problem. Each method returns a new problem, so that calls chain; copies are cheap.
///
/// A lambda returns a residual or `left == right`, or a `std::array`, `std::vector` or `std::tuple` of them.
/// Its `u` is `auto`, a Formula, and may be its only parameter. `x` and `t` are best `auto` too. As `double`,
/// any function can be called on them, but the lambda then runs at every point, in any thread.
/// Faults throw InputError when the problem is solved.
class Problem {
 public:
  /// A problem with no equations yet.
  explicit Problem(Outline outline) : builder_(std::move(outline), true) {}

  /// Adds equations that hold at every x, from `(x, t, u)`. Each unknown needs one.
  template <class Lambda>
  [[nodiscard]] Problem equations(Lambda lambda) const {
    return add<everywhere>(Role::equations, std::move(lambda));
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

  /// Sets the initial values, from `(x)`: the unknowns, then the scalars. For one that has no time derivative
  /// it is only a guess, and may be left off the end.
  template <class Lambda>
  [[nodiscard]] Problem initial(Lambda lambda) const {
    return add<Signature{.x = true}>(Role::start, std::move(lambda));
  }
  /// Sets the initial time derivatives, listed like the values. Each counts only where its `tt()` occurs.
  template <class Lambda>
  [[nodiscard]] Problem initial_rate(Lambda lambda) const {
    return add<Signature{.x = true}>(Role::start_rate, std::move(lambda));
  }
  /// Sets the true solution, from `(x, t)`, listed like the initial values. It serves only to measure and
  /// draw the error.
  template <class Lambda>
  [[nodiscard]] Problem exact(Lambda lambda) const {
    return add<Signature{.x = true, .t = true}>(Role::exact, std::move(lambda));
  }
  /// Sets a comparison, from `(t, u)`, such as `u(0.5) > 10`. The run ends when it first becomes true.
  template <class Lambda>
  [[nodiscard]] Problem stop_when(Lambda lambda) const {
    return add<once, true>(Role::stop_when, std::move(lambda));
  }

  /// Adds places where the equations jump. Those in tests of an `auto x` are found without it.
  [[nodiscard]] Problem jumps_in_x(const std::vector<double>& places) const {
    return Problem(std::in_place, builder_.with(detail::engine::Marks::jumps_in_x, places));
  }
  /// Adds times at which a step must end. Those in tests of an `auto t` are found without it.
  [[nodiscard]] Problem jumps_in_t(const std::vector<double>& times) const {
    return Problem(std::in_place, builder_.with(detail::engine::Marks::jumps_in_t, times));
  }
  /// Adds places of features narrower than 1e-4 of the domain, which the first mesh could miss.
  [[nodiscard]] Problem hints(const std::vector<double>& places) const {
    return Problem(std::in_place, builder_.with(detail::engine::Marks::hints, places));
  }

  /// The same problem, with other values for some of its named parameters. Throws InputError for other names.
  [[nodiscard]] Problem with(const std::map<std::string, double>& values) const {
    return Problem(std::in_place, builder_.with(values));
  }
  /// The value of every named parameter.
  [[nodiscard]] std::map<std::string, double> parameters() const { return builder_.parameters(); }

  /// For the library's use. The tag keeps braces that are meant for an Outline from matching this too.
  Problem(std::in_place_t, detail::engine::ProblemBuilder builder) : builder_(std::move(builder)) {}
  /// For the library's use.
  explicit Problem(std::shared_ptr<const detail::Model> model) : builder_(std::move(model)) {}
  /// For the library's use.
  [[nodiscard]] std::shared_ptr<const detail::Model> model() const { return builder_.model(); }
  /// For the library's use. It also knows the jumps and pulses that a search of this range finds.
  [[nodiscard]] std::shared_ptr<const detail::Model> model(Range time) const { return builder_.model(time); }

 private:
  using Role = detail::engine::Role;
  using Signature = detail::engine::Signature;
  static constexpr Signature everywhere = {.x = true, .t = true, .u = true};
  static constexpr Signature at_end = {.x = true, .t = true, .u = true, .x_optional = true};
  static constexpr Signature once = {.t = true, .u = true};

  template <Signature given, bool test = false, class Lambda>
  [[nodiscard]] Problem add(Role role, Lambda lambda, double place = 0) const {
    return Problem(std::in_place,
                   builder_.with(role, detail::engine::wrap<given, test>(std::move(lambda)), place));
  }

  detail::engine::ProblemBuilder builder_;
};

}  // namespace dynacol::pde
