// How a boundary value problem is stated in C++.
#pragma once

#include <dynacol/model/detail/basic_problem.hpp>

namespace dynacol::bvp {

/// A boundary value problem. Its other methods, such as `equations`, are described in its base class.
class Problem : public detail::basic::BasicProblem<Problem, false> {
 public:
  using BasicProblem::BasicProblem;

  /// Sets where Newton's method starts, from `(x)`: the unknowns, then the scalars. Those left off are zero.
  template <class Lambda>
  [[nodiscard]] Problem guess(Lambda lambda) const {
    return add<Signature{.x = true}>(Role::start, std::move(lambda));
  }
};

}  // namespace dynacol::bvp
