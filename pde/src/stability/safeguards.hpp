#pragma once

#include <string>
#include <vector>

#include <dynacol/bvp/detail/collocation.hpp>

#include "terms.hpp"

// Three kinds of equation make much of errors that others forget. Each class here watches the Jacobian for
// one kind, and does nothing unless it finds it.
namespace dynacol::detail {

/// Gauss collocation of an odd order damps nothing: a mismatch at one end, or the trace of an old mesh,
/// spreads over the whole domain and stays. Where waves run one way, this has the collocation lean upwind.
class Upwinding {
 public:
  explicit Upwinding(Collocation& collocation)
      : collocation_(collocation), odd_(principals(collocation.model(), {1, 3})) {}
  /// Goes by the last Jacobian. True if a direction changed, which voids the factors.
  bool update();

 private:
  Collocation& collocation_;
  std::vector<Principal> odd_;
};

/// Where diffusion vanishes with the solution, the solution has a corner that no mesh resolves, and the least
/// undershoot diffuses backwards. This adds a uniform diffusion of about the tolerance times the largest.
class Degeneracy {
 public:
  Degeneracy(Collocation& collocation, double duration, std::vector<std::string>& warnings);
  /// The run is in trouble: take a diffusion that is merely tiny somewhere for one that vanishes.
  void suspect() { suspicious_ = true; }
  /// A jump into a region of no diffusion defeats Newton's method. So in the tiny step that mends a jump, the
  /// diffusion is made as large everywhere as it is anywhere.
  void set_mending(bool mending) { mending_ = mending; }
  /// For an unknown whose diffusion vanishes: in each interval, the largest diffusion over its own. So
  /// weighted, the rounded corner counts as a front. False for any other unknown.
  bool emphasis(int unknown, std::vector<double>& weights) const;

 private:
  struct Diffusing {
    Principal terms;
    bool degenerate = false;
    double added = 0;
    int rest = 0;
    double largest = 0;
    double tolerance = 0;  ///< As asked for.
  };
  void amend(bool jacobian);
  void choose(Diffusing& unknown);

  Collocation& collocation_;
  std::vector<std::string>& warnings_;
  std::vector<Diffusing> diffusing_;
  double unit_;  ///< The diffusion that crosses the domain in the run's time.
  bool suspicious_ = false;
  bool mending_ = false;
};

/// Where an unknown is tiny and grows exponentially, as ahead of a Fisher front, so do errors far below the
/// tolerance. This shrinks the absolute part of the tolerance by the growth still to come.
class Tails {
 public:
  Tails(Collocation& collocation, std::vector<std::string>& warnings);
  /// Goes by the last Jacobian and these samples, for the time that is left. True if it tightened much.
  bool update(const double* samples, Range time);

 private:
  struct Growing {
    int unknown = 0;
    int value = 0;  ///< An entry of the Jacobian.
    int rate = 0;   ///< Another.
    bool warned = false;
  };
  [[nodiscard]] double growth_from_zero(const Growing& terms, std::size_t point, double t) const;

  Collocation& collocation_;
  std::vector<std::string>& warnings_;
  std::vector<Growing> growing_;
};

}  // namespace dynacol::detail
