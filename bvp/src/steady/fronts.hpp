// The solve of a boundary value problem that may have jumps under dx() at places that are not known.
#pragma once

#include <dynacol/bvp/solve.hpp>
#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {

/// A solution, with a worse one that shows its error.
struct CheckedSolution {
  bvp::Solution solution;
  Piecewise coarse = {};  ///< On a given mesh, the better one from its halving. Has no mesh if there is none.
  double gain = 1;        ///< The error is taken to be this share of their difference.
};

/// One search, of the equations as the chain rule gives them.
[[nodiscard]] CheckedSolution search(const std::shared_ptr<const Model>& model, const bvp::Options& options);

/// The same, with a front at each jump under dx() that the solution passes.
[[nodiscard]] CheckedSolution search_with_fronts(const std::shared_ptr<const Model>& model,
                                                 const bvp::Options& options);

}  // namespace dynacol::detail
