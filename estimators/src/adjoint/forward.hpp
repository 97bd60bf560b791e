#pragma once

#include <functional>
#include <string>
#include <vector>

#include "collocation.hpp"

namespace dynacol::detail::adjoint {

inline constexpr const char* interruption = "the adjoint was interrupted";

/// The two schemes that are richer than a computed solution's, and the forward sweep, in which the poorer of
/// them improves that solution. It refers to its arguments.
class Forward {
 public:
  Forward(const Model& model, const Computed& computed);

  /// Improves the solution, slab by slab. Returns why it could not, or nothing.
  [[nodiscard]] std::string sweep(const std::function<bool()>& cancelled);
  /// The computed solution on slab n, as a state of the rich scheme.
  [[nodiscard]] Vector sampled(int n) const;
  /// After the sweep: the improved solution, likewise.
  [[nodiscard]] Vector enriched(int n) const;
  /// After the sweep: a goal's value in the poorer scheme.
  [[nodiscard]] double value(const Goal& goal) const;

  [[nodiscard]] const Space& rich() const { return rich_; }
  /// The largest size of each unknown and scalar.
  [[nodiscard]] const Vector& scales() const { return scales_; }
  [[nodiscard]] Range time() const { return {slabs_.front().t.from, slabs_.back().t.to}; }
  [[nodiscard]] int last() const { return static_cast<int>(slabs_.size()) - 1; }
  [[nodiscard]] int intervals(int n) const { return static_cast<int>(slabs_[n].to.size()) - 1; }

 private:
  [[nodiscard]] Space space(int extra_points, int stages) const;
  // Level 0 of slab n. `previous` gives the last level of the slab before.
  [[nodiscard]] Vector start(const Space& space, int n, const std::function<Vector()>& previous) const;
  // Newton's method on one slab. It fails if it does not converge, or ends far from where it began.
  [[nodiscard]] bool improve(const Collocation& collocation, Vector& state) const;

  const Model& model_;
  const Computed& computed_;
  const std::vector<Slab>& slabs_;
  Space poor_;
  Space rich_;
  Vector scales_;
  std::vector<Vector> improved_;  // The poorer scheme's state on each slab.
};

}  // namespace dynacol::detail::adjoint
