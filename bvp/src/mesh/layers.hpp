// Finds boundary and interior layers, and oscillations, from the coefficients of the linearised equations.
#pragma once

#include <vector>

#include <dynacol/bvp/detail/collocation.hpp>
#include <dynacol/bvp/detail/mesh_selector.hpp>

namespace dynacol::detail {

/// Gauss collocation does not damp a mode that is much faster than the mesh. One unresolved layer thus
/// spoils the solution everywhere, and the error does not show where to refine. The Jacobian does: a fast
/// mode is born at an end, at a break, or at a turning point, and decays away from there as
/// exp(-∫ |rate| dx). The integral counts its e-folds.
class Layers {
 public:
  /// Adds caps that resolve each such decay to a relative error of `accuracy`, from the last Jacobian.
  void find(const Collocation& system, double accuracy, std::vector<Cap>& caps);

  /// After `find`: adds caps that resolve the oscillations of second-order equations.
  void find_waves(const Collocation& system, std::vector<Cap>& caps);

 private:
  /// An entry of the matrix of the equations as a system of first order.
  struct Link {
    int to = 0;
    int from = 0;
    double weight = 0;
  };

  void find_cuts();
  void list_rates(const Collocation& system, const LeadingTerms& leading);
  void follow_convection(const Collocation& system, std::vector<Cap>& caps);
  void follow_decay(double x, int sample, int direction, std::vector<Cap>& caps) const;
  void follow_reaction(const Collocation& system, int point, int direction, std::vector<Cap>& caps);
  [[nodiscard]] double spectral_radius(const Collocation& system, std::size_t sample);
  [[nodiscard]] double enough_decay(double rate) const;

  std::vector<double> cuts_;  ///< Values of ∫ |rate| dx at which a layer's intervals end.
  int degree_ = 0;
  double accuracy_ = 0;
  double length_ = 0;
  std::vector<double> places_;  ///< Of the Gauss points, ascending...
  std::vector<double> rates_;   ///< ...and one unknown's convective rate there.
  std::vector<Link> links_;
  std::vector<double> powers_;
};

/// True where a maximum principle rules out a layer or an instability that the solution does not show.
[[nodiscard]] bool has_maximum_principle(const Collocation& system);

/// Adds caps that resolve the narrow features of the equations. The narrowest of the model's spots may be
/// narrower still; it measures them, with the unknowns held near the values of `guess`.
void find_features(const Model& model, const Piecewise& guess, std::vector<Cap>& caps);

}  // namespace dynacol::detail
