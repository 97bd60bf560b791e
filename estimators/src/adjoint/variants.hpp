// A model's neighbours, whose quantities follow from the Lagrangian Q - a . R without being solved for.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "forward.hpp"

namespace dynacol::detail::adjoint {

/// Another model on the computed solution's slabs, which are stretched so that the ends of the domain and of
/// the run, the breaks and the jumps in time keep their places among the mesh points and steps.
class Stretched {
 public:
  /// Empty if the variant has other unknowns, orders, breaks or jumps than the base.
  [[nodiscard]] static std::optional<Stretched> fit(const Model& base, const Forward& forward,
                                                    Variant variant);

  /// The goals' values less the residual of one slab weighted by their adjoints. Summed over the slabs, that
  /// is the variant's quantity, to first order. The goals' values are taken in the last slab only.
  [[nodiscard]] Vector lagrangian(const Slab& slab, const Levels& levels,
                                  const std::vector<StageRows>& adjoints, bool first, bool last);

  /// The largest share by which a part of the domain, or of the run, is stretched.
  [[nodiscard]] double strain() const;

 private:
  struct Map {
    Vector from;
    Vector to;
    [[nodiscard]] double operator()(double at) const;
  };
  Variant variant_;
  std::unique_ptr<RadauStep> step_;
  Map x_;
  Map t_;
};

}  // namespace dynacol::detail::adjoint
