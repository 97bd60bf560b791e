#pragma once

#include <vector>

#include <dynacol/model/detail/evaluate.hpp>

#include "space.hpp"

namespace dynacol::detail::adjoint {

/// The discrete equations of one slab. Those of each stage are: the model's equations at the Gauss points,
/// continuity, the conditions, and a row that defines each integral.
struct System {
  Vector residual;
  std::vector<int> intervals;  ///< Where each row belongs.
  Sparse matrix;               ///< Derivatives with respect to levels 1 and up, if asked for...
  Sparse past;                 ///< ...and with respect to level 0.
  std::vector<int> dense;      ///< The rows of the integrals.
};

/// A model on one slab: Gauss collocation in x, and Radau IIA along the paths of the mesh points.
/// It refers to its arguments. A state is a slab's levels, from level 0, end to end.
class Collocation {
 public:
  Collocation(const Model& model, const Space& space, const Slab& slab);

  [[nodiscard]] int intervals() const { return static_cast<int>(slab_.to.size()) - 1; }
  [[nodiscard]] int level_size() const { return space_.size(intervals()); }
  /// Level 0, then the computed solution at each stage.
  [[nodiscard]] Vector sample(Vector start, const Computed& computed) const;
  [[nodiscard]] System assemble(const Vector& state, bool jacobian) const;
  /// Factors the system's matrix. `scales` are the sizes of the unknowns, then of the scalars.
  [[nodiscard]] algebra::SparseLu factor(const System& system, const Vector& scales) const;
  /// The size of a change in levels 1 and up, against those scales.
  [[nodiscard]] double measure(const Vector& change, const Vector& scales) const;
  /// A goal's value at the slab's end. Its gradient with respect to the state is added to `gradient`, if
  /// given. With `exact`, values at points are read from that and not from the state.
  double value(const Goal& goal, const Vector& state, Vector* gradient = nullptr,
               const Snapshot* exact = nullptr) const;

 private:
  struct Site {
    int interval = 0;
    double s = 0;
    const Basis* basis = nullptr;
  };
  class RowBuilder;

  [[nodiscard]] double time(int level) const;
  [[nodiscard]] double width(int level, int interval) const { return widths_[level][interval]; }
  [[nodiscard]] Site gauss_site(int point) const;
  [[nodiscard]] double gauss_weight(int level, int point) const;
  [[nodiscard]] Vector sizes(const Vector& scales, bool by_width) const;
  template <class Emit>
  void read(const Input& input, int level, Site site, Emit&& emit) const;
  [[nodiscard]] std::vector<Vector> inputs(const Function& function, int level, int count,
                                           const Vector& state, const Vector& integrals) const;
  [[nodiscard]] Values at_gauss_points(const Function& function, int level, const Vector& state,
                                       const Vector& integrals, bool jacobian) const;
  [[nodiscard]] Vector integrate(const Values& values, int first, int level) const;
  void add_equations(int level, const Vector& state, const Vector& integrals, RowBuilder& rows) const;
  void add_continuity(int level, const Vector& state, RowBuilder& rows) const;
  void add_conditions(int level, const Vector& state, const Vector& integrals, RowBuilder& rows) const;

  const Model& model_;
  const Space& space_;
  const Slab& slab_;
  std::vector<Vector> meshes_;  // Of each level.
  std::vector<Vector>
      widths_;  // Likewise. Differences of the points would lose the digits of a tiny interval.
};

}  // namespace dynacol::detail::adjoint
