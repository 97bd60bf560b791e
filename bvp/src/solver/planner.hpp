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

  /// Looks for layers in the last Jacobian. True if the system's mesh is far too coarse for one of them.
  bool find_layers(const Collocation& system, double accuracy);
  /// Plans a mesh that only adds those layers, and returns its number of intervals.
  double plan_layers(std::span<const double> mesh);
  /// Plans a mesh on which errors that go as width^power would all be `target`, and on which no interval has
  /// grown by more than `growth`.
  double plan(std::span<const double> mesh, std::span<const double> errors, double target, int power,
              double growth);
  /// Makes the mesh last planned.
  void make(std::vector<double>& made) const { mesher_.make(points_, made); }

  [[nodiscard]] const std::vector<double>& fixed() const { return mesher_.fixed(); }

 private:
  double plan_wishes(std::span<const double> mesh);
  void apply_caps(std::span<const double> mesh);
  void add_ramps();

  Mesher mesher_;
  Layers layers_;
  std::vector<Cap> caps_;
  std::size_t features_ = 0;    ///< So many caps, the first, are for narrow features, and stay.
  std::vector<double> wishes_;  ///< A width for each interval of the old mesh.
  std::vector<double> points_;  ///< The old mesh with more points, which say where a wish holds...
  std::vector<double> widths_;  ///< ...and the wishes between them.
  std::vector<double> cuts_;
  std::vector<double> capped_;
};

}  // namespace dynacol::detail
