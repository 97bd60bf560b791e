// The forward sweep of the adjoint method, which improves a computed solution in a scheme of higher order.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "radau.hpp"

namespace dynacol::detail::adjoint {

inline constexpr const char* interruption = "the adjoint was interrupted";

/// Two schemes of higher order than a computed solution's: the forward scheme, which improves that solution,
/// and the backward scheme, of yet higher order, whose adjoint is solved. It refers to `computed`.
class Forward {
 public:
  Forward(const std::shared_ptr<const Model>& model, const Computed& computed);

  /// Improves the solution, slab by slab. Returns why it could not, or nothing.
  [[nodiscard]] std::string sweep(const std::function<bool()>& cancelled);
  /// Cuts slab n in two in time, for a step whose stages do not converge because a mode grows too much in it.
  /// False if it has been cut too often.
  [[nodiscard]] bool bisect(int n);
  /// Sets the zero levels of a step on slab n to the computed solution.
  [[nodiscard]] Levels computed(int n, const RadauStep& step, Levels levels) const;
  /// After the sweep: sets them to the improved solution.
  [[nodiscard]] Levels improved(int n, const RadauStep& step, Levels levels) const;
  /// After the sweep: a goal's value in the forward scheme.
  [[nodiscard]] double value(const Goal& goal) const;

  [[nodiscard]] Scheme backward_scheme() const;
  /// The computed solution's slabs, some bisected, with each interval cut into `parts()`.
  [[nodiscard]] const std::vector<Slab>& slabs() const { return slabs_; }
  [[nodiscard]] int parts() const { return parts_; }
  /// The largest size of each unknown and scalar.
  [[nodiscard]] const Vector& scales() const { return scales_; }
  [[nodiscard]] Range time() const { return {slabs_.front().t.from, slabs_.back().t.to}; }
  [[nodiscard]] int last() const { return static_cast<int>(slabs_.size()) - 1; }

 private:
  [[nodiscard]] Scheme scheme(int extra_points, int stages) const;
  void project_stages(const RadauStep& step, Levels& levels) const;
  void interpolate_stages(const Levels& known, Range part, const Vector& nodes, Levels& levels) const;
  void start_improved(int n, Piecewise& level) const;

  const Model& model_;
  const Computed& computed_;
  int parts_;
  std::vector<Slab> slabs_;
  std::vector<int> bisections_;  // That made each slab.
  Vector scales_;
  RadauStep step_;
  std::vector<Levels> improved_;  // For each slab.
};

}  // namespace dynacol::detail::adjoint
