// Lowering: working out derivatives, point values and integrals, so that only arithmetic remains.
#pragma once

#include <span>
#include <vector>

#include <dynacol/model/detail/description.hpp>

#include "graph/calculus.hpp"

namespace dynacol::detail::engine {

template <class T>
void append(std::vector<T>& to, const std::vector<T>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

[[nodiscard]] inline std::vector<Node> residuals(const Description& problem) {
  auto roots = problem.equations;
  append(roots, problem.conditions);
  return roots;
}

/// Runs `work`, and turns an InputError into an ItemError for this item.
template <class Work>
auto blame(Item item, Work work) {
  try {
    return work();
  } catch (const ItemError&) {
    throw;
  } catch (const InputError& error) {
    throw ItemError(item, error.what());
  }
}

/// The readings of all the inputs in some lowered expressions and in their integrands.
[[nodiscard]] std::vector<Reading> readings(const Calculus& calculus, std::vector<Node> roots);

/// Checks the number of unknowns, the domain and the places in it. Throws ItemError.
void check_extent(const Description& description);
/// The same, and the number of equations and which parts are given.
void check_outline(const Description& description);

/// The description with every item lowered and checked by itself. Conditions at the ends become point values,
/// and `stop_when` a number that is positive where it is true. Throws ItemError.
[[nodiscard]] Description lower_items(Calculus& calculus, const Description& description,
                                      std::vector<Lookup>& lookups);

/// Checks the derivatives that a lowered expression reads. Throws InputError.
void check_derivatives(const Calculus& calculus, Node node, std::span<const Unknown> unknowns,
                       std::span<const Scalar> scalars);

/// Checks that there are as many conditions as the orders, which are known by now, and the scalars call for.
void check_condition_count(const Description& description);

}  // namespace dynacol::detail::engine
