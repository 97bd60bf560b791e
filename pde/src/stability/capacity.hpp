// Tolerances for unknowns whose capacity, the factor of their rate, depends on the solution.
#pragma once

#include <dynacol/bvp/detail/collocation.hpp>

namespace dynacol::detail {

/// An error in an unknown is one in what its equation conserves, by the capacity times as much. So one that
/// is made within a peak of the capacity, such as a latent heat, comes out larger by the ratio of the
/// capacities. The tolerance is divided by that ratio: of the capacity's norm over x to the least that it has
/// been.
class Capacity {
 public:
  /// The collocation's model is `typed`, or a phase of it.
  Capacity(Collocation& collocation, const Model& typed);

  /// With the Jacobian at this solution.
  void look(const double* solution);

  std::vector<double> least;  ///< The least norm so far of each unknown, or 0.

 private:
  Collocation& collocation_;
  std::vector<double> ratios_;  ///< That each tolerance is divided by.
  std::vector<double> most_;    ///< The largest that rounding allows; 1 for an unknown that is left alone.
};

}  // namespace dynacol::detail
