#pragma once

#include <span>
#include <vector>

#include "layers.hpp"

namespace dynacol::detail {

/// Chooses each mesh from the errors on the one before, and from the layers that the Jacobian allows.
class Planner {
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
  void find_waves(const Collocation& system) { layers_.find_waves(system, caps_); }
  [[nodiscard]] bool harmless(const Collocation& system) { return layers_.harmless(system); }
  /// Keeps these intervals of a mesh, which hold singular points, much narrower from now on.
  void pin(std::span<const double> mesh, std::span<const int> intervals);
  [[nodiscard]] bool pinned(double x) const;
  [[nodiscard]] bool pinned() const { return !singular_.empty(); }
  /// Plans a mesh that only adds those layers, and returns its number of intervals.
  double plan_layers(std::span<const double> mesh);
  /// Plans a mesh on which errors that go as width^power would all be `target`, and on which no interval has
  /// grown by more than `growth`.
  double plan(std::span<const double> mesh, std::span<const double> errors, double target, int power,
              double growth);
  /// Makes the mesh last planned, with as many more intervals as cost nothing.
  void make(std::vector<double>& made, int most_intervals) const;

  [[nodiscard]] const std::vector<double>& fixed() const { return mesher_.fixed(); }

 private:
  double plan_wishes(std::span<const double> mesh);
  void apply_caps(std::span<const double> mesh);
  void add_ramps();
  void reset_caps();

  Mesher mesher_;
  Layers layers_;
  std::vector<Cap> caps_;
  std::vector<Cap> features_;
  std::vector<Cap> singular_;
  double count_ = 0;
  std::vector<double> wishes_;  ///< A width for each interval of the old mesh.
  std::vector<double> points_;  ///< The old mesh with more points, which say where a wish holds...
  std::vector<double> widths_;  ///< ...and the wishes between them.
  std::vector<double> cuts_;
  std::vector<double> capped_;
};

}  // namespace dynacol::detail
