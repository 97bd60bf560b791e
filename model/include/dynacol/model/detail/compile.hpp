// The compiler from a problem's expressions to the Model that the solvers take.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include <dynacol/model/detail/description.hpp>

namespace dynacol::detail::engine {

/// A problem that is ready to solve.
struct Compiled {
  /// Its unknowns and scalars are the description's, in order. Each u_tt adds a hidden unknown "u_t", and
  /// each s_tt a scalar "s_t". Its conditions and `stop_when` also take batches with a count of 1.
  std::shared_ptr<const Model> model;
  std::vector<Lookup> lookups;
  /// The model for other values of named parameters. It shares the programs, and is to the last bit what a
  /// new compilation would give. Null where the values change the problem's form, and need one.
  std::function<std::shared_ptr<const Model>(const ParameterValues&)> with;
};

/// Finds orders, jumps and derivatives, and checks everything. Throws ItemError. It adds nodes to the graph,
/// and keeps no reference to it.
[[nodiscard]] Compiled compile(Graph& graph, const Description& description);

/// Expressions of a solution, for `evaluate(*function, x, *host, instant)`.
struct Quantities {
  std::shared_ptr<const Function> function;  ///< An output for each node, with a Jacobian.
  std::shared_ptr<const Model> host;         ///< Supplies their integrands. It is not for solving.
};

/// For a model that was compiled from this graph. Throws ItemError, with the index of the node at fault.
[[nodiscard]] Quantities quantities(Graph& graph, std::span<const Node> nodes, const Model& model);

/// The latest compilations of one problem, newest first. Threads may share it.
template <class Compilation>
class RecentCompilations {
 public:
  [[nodiscard]] std::vector<std::shared_ptr<const Compilation>> all() const {
    const std::scoped_lock lock(mutex_);
    return kept_;
  }
  void add(std::shared_ptr<const Compilation> compilation) {
    constexpr std::size_t most = 8;  // Enough for a sweep whose inner loop changes the form.
    const std::scoped_lock lock(mutex_);
    if (kept_.size() == most) kept_.pop_back();
    kept_.insert(kept_.begin(), std::move(compilation));
  }

 private:
  mutable std::mutex mutex_;
  std::vector<std::shared_ptr<const Compilation>> kept_;
};

}  // namespace dynacol::detail::engine
