// How a boundary value problem is stated in C++.
#pragma once

#include <dynacol/model/basic_problem.hpp>

namespace dynacol::bvp {

/// A boundary value problem. BasicProblem has its other methods.
class Problem : public BasicProblem<Problem, false> {
 public:
  using BasicProblem::BasicProblem;

  /// Sets where Newton's method starts, from `(x)`: the unknowns, then the scalars. Those left off are zero.
  template <class Lambda>
  [[nodiscard]] Problem guess(Lambda lambda) const {
    return add<Signature{.x = true}>(Role::start, std::move(lambda));
  }
};

}  // namespace dynacol::bvp
