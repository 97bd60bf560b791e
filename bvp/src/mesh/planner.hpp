// The meshes of a boundary value problem: the selector, with caps for narrow features of the equations, for
// singular points and for layers.
#pragma once

#include "layers.hpp"

namespace dynacol::detail {

class Planner : public MeshSelector {
 public:
  explicit Planner(const Model& model);

  /// The first mesh: even, but for the fixed points and the narrow features. `guess` serves to measure those.
  void first_mesh(const Model& model, const Piecewise& guess, int intervals, std::vector<double>& made);
  /// Takes a mesh from elsewhere: to the model's domain, with its fixed points and narrow features.
  void adopt(const Model& model, const Piecewise& guess, std::vector<double>& made);
  /// Keeps to the narrow features of this model, in place of those so far.
  void take_features(const Model& model, const Piecewise& guess);

  /// Looks for layers in the last Jacobian. True if the system's mesh is far too coarse for one of them.
  bool find_layers(const Collocation& system, double accuracy);
  /// After `find_layers`: looks for oscillations too.
  void find_waves(const Collocation& system) { layers_.find_waves(system, caps); }
  /// Keeps these intervals of a mesh, which hold singular points, much narrower from now on.
  void pin(std::span<const double> mesh, std::span<const int> intervals);
  [[nodiscard]] bool pinned(double x) const;
  [[nodiscard]] bool pinned() const { return !singular_.empty(); }
  /// Makes the mesh last planned, which has `count` intervals, with as many more as cost nothing.
  void fill(std::vector<double>& made, double count, int most_intervals) const;

 private:
  void reset_caps();

  Layers layers_;
  std::vector<Cap> features_;
  std::vector<Cap> singular_;
};

}  // namespace dynacol::detail
