// Natural-parameter continuation from an easy problem to the wanted one.
#pragma once

#include <functional>
#include <memory>

#include "mesh/refiner.hpp"

namespace dynacol::detail {

/// Models from an easy one, at 0, to the wanted one, at 1.
using Family = std::function<std::shared_ptr<const Model>(double)>;

/// For each unknown, how many times its equation's other terms outweigh the highest derivative's, for a
/// solution that varies over the whole domain. From the system's last Jacobian; at least 1.
[[nodiscard]] std::vector<double> stiffness(Collocation& system);

/// The model with each unknown's highest derivative multiplied by its factor at 0, and by 1 at 1.
/// That widens layers and weakens nonlinear terms, as a parameter that the user offered would.
[[nodiscard]] Family softened(const std::shared_ptr<const Model>& model, std::vector<double> factors);

/// How far a homotopy came.
struct Homotopy {
  Ending ending = Ending::done;
  double share = 0;  ///< Of the way.
};

/// Solves a family's models in turn, loosely, with adaptive steps, and carries the mesh along. It starts from
/// the refiner's mesh and guess, and leaves them ready for the last model. `decades` is how many powers of
/// ten the stiffness grows by on the way.
[[nodiscard]] Homotopy follow_homotopy(Refiner& refiner, const Family& family, double decades,
                                       Statistics& statistics);

}  // namespace dynacol::detail
