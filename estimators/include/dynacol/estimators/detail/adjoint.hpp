// What the adjoint estimator is given: a computed solution as space-time slabs, quantities, and model
// variants.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <dynacol/estimators/adjoint.hpp>
#include <dynacol/lib/detail/piecewise.hpp>
#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {

/// A quantity as the adjoint sees it.
struct Goal {
  std::shared_ptr<const Function> value;  ///< One output, read like a condition.
  /// Its integral i is that of output `first_integrand + i` of this. Null if it reads none.
  std::shared_ptr<const Function> integrands = {};
  int first_integrand = 0;
};

/// A problem and its quantities, for one set of parameter values.
struct Variant {
  std::shared_ptr<const Model> model;
  std::vector<Goal> goals;
  std::optional<Range> time = {};  ///< Empty for that of the computed solution.
};

/// One step of a computed solution, in which each mesh point travels in a straight line.
struct Slab {
  Range t;
  std::vector<double> from;
  std::vector<double> to;
};

/// A computed solution at one time.
struct Snapshot {
  Sampler unknowns;
  std::vector<double> scalars;
};

/// A solution to judge, ours or another code's. A steady one has one slab, of no length in time.
struct Computed {
  std::vector<Slab> slabs;
  int collocation_points = 0;  ///< That would match its accuracy on those meshes.
  std::function<Snapshot(double t)> at;
};

/// These keep a copy of what they are given, and throw InputError where it cannot be judged.
[[nodiscard]] Computed computed(const bvp::Solution& solution);
[[nodiscard]] Computed computed(const pde::Solution& solution);
[[nodiscard]] Computed computed(const Model& model, std::vector<estimators::Level> levels, bool steady);

/// Throws InputError, naming `what`, unless the level has the model's unknowns and scalars, and spans its
/// domain.
void check_level(const Model& model, const estimators::Level& level, const std::string& what);

/// `other` as a variant of `base`. If its orders are lower, because a highest derivative was left out, it
/// gets the base's orders and conditions. Throws InputError if the two have different unknowns.
[[nodiscard]] Variant comparable(const Model& base, Variant other);

/// Everything that is asked of one adjoint solve.
struct Study {
  struct Parameter {
    double value = 0;
    std::function<Variant(double)> variant;  ///< May throw InputError, for a value that is not allowed.
  };
  Variant base;
  std::vector<Parameter> parameters = {};
  std::optional<Variant> other = {};     ///< As `comparable` gives it.
  bool fixed_time = false;               ///< The run ended early, and every variant ends where it did.
  std::function<bool()> cancelled = {};  ///< Asked at each step.
};

/// An estimate for each of the study's goals.
[[nodiscard]] std::vector<estimators::QuantityEstimate> run_adjoint(const Computed& computed,
                                                                    const Study& study);

}  // namespace dynacol::detail
