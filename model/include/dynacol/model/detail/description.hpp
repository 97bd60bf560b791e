// The compiler's input: a problem's equations and conditions as expressions, and faults in them.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <dynacol/model/detail/graph.hpp>
#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail::engine {

/// Conditions, in `before` and `after`, that replace continuity at one place for the unknowns they name.
struct Interface {
  double at = 0;
  std::vector<Node> conditions;
};

/// A problem as its author wrote it. Equations and conditions are residuals: left side minus right side.
/// An unknown's order is found from the equations if it is negative, and otherwise checked.
struct Description : dynacol::Outline {
  bool time_dependent = false;
  /// Finite and not empty. Without it, only tests that are linear in t give jumps and kinks.
  std::optional<Range> time;

  std::vector<Node> equations;  ///< In any order.
  std::vector<Node> left;       ///< Written in x and the unknowns, like equations.
  std::vector<Node> right;
  std::vector<Node> conditions;
  std::vector<Interface> interfaces;
  Node stop_when = no_node;  ///< A comparison, or several joined by logic.

  // These three list the unknowns, then the scalars. They may be short or empty, and hold `no_node`.
  std::vector<Node> start;       ///< Initial values, or the guess.
  std::vector<Node> start_rate;  ///< Initial u_t, where u_tt occurs.
  std::vector<Node> exact;
  bool spare_rates = false;  ///< An initial u_t where no u_tt occurs is ignored, and is no fault.

  // Declared places and times, in any order. They add to those that are found.
  std::vector<double> breaks;
  std::vector<double> jumps;
  std::vector<double> hints;
};

/// A part of a Description.
struct Item {
  enum class Part {
    // clang-format off
    unknowns, domain, equations, left, right, conditions, interfaces, stop_when, start, start_rate, exact,
    quantities,
    // clang-format on
  };
  Part part = Part::equations;
  int index = -1;      ///< In that part's list; -1 for the part as a whole.
  int condition = -1;  ///< Of an interface; -1 for the interface as a whole.
};

/// A fault in one item. The message gives the value and the rule, and leaves naming the item to the caller.
class ItemError : public InputError {
 public:
  ItemError(Item faulty, const std::string& message) : InputError(message), item(faulty) {}
  Item item;
};

/// A use of a table. To learn whether a solution left the table's range, evaluate `argument` as a quantity.
struct Lookup {
  std::shared_ptr<const Rows> rows;
  Node argument = no_node;
  Item item;
};

}  // namespace dynacol::detail::engine
