#pragma once

#include <optional>
#include <vector>

#include "collocation.hpp"

namespace dynacol::detail::adjoint {

/// Another model on the computed solution's slabs, which are stretched so that the ends of the domain and of
/// the run, the breaks and the jumps in time keep their places among the mesh points and steps.
class Stretched {
 public:
  /// Empty if the variant has other unknowns, orders, breaks or jumps than the base.
  [[nodiscard]] static std::optional<Stretched> fit(const Model& base, Range time, Variant variant);

  /// The goals' values less the residual of one slab weighted by their adjoints. Summed over the slabs, that
  /// is the variant's quantity, to first order. The goals' values are taken in the last slab only.
  [[nodiscard]] Vector lagrangian(const Space& space, const Slab& slab, Vector state,
                                  const std::vector<Vector>& adjoints, bool first, bool last) const;

  /// The largest share by which a part of the domain, or of the run, is stretched.
  [[nodiscard]] double strain() const;

 private:
  struct Map {
    Vector from;
    Vector to;
    [[nodiscard]] double operator()(double at) const;
  };
  Variant variant_;
  Map x_;
  Map t_;
};

}  // namespace dynacol::detail::adjoint
