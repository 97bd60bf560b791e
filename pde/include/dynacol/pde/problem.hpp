// How a time-dependent problem is stated in C++.
#pragma once

#include <dynacol/model/detail/basic_problem.hpp>

namespace dynacol::pde {

/// A time-dependent problem. Its other methods, such as `equations`, are described in its base class.
class Problem : public detail::basic::BasicProblem<Problem, true> {
 public:
  using BasicProblem::BasicProblem;
  using BasicProblem::model;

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
  /// Sets a comparison, from `(t, u)`, such as `u(0.5) > 10`. The run ends when it first becomes true.
  template <class Lambda>
  [[nodiscard]] Problem stop_when(Lambda lambda) const {
    return add<once, true>(Role::stop_when, std::move(lambda));
  }

  /// Adds times at which a step must end. Those in tests of an `auto t` are found without it.
  [[nodiscard]] Problem jumps_in_t(const std::vector<double>& times) const {
    return Problem(std::in_place, builder_.with(detail::engine::Marks::jumps_in_t, times));
  }

  /// For the library's use. It also knows the jumps and pulses that a search of this range finds.
  [[nodiscard]] std::shared_ptr<const detail::Model> model(Range time) const { return builder_.model(time); }
};

}  // namespace dynacol::pde
