// Spreads an expression's factor of 1 down through its sums and its products with constants.

#include "affine.hpp"

#include <cmath>
#include <limits>

namespace dynacol::detail::engine {
namespace {

constexpr double rounding = 16 * std::numeric_limits<double>::epsilon();

}  // namespace

Affine::Affine(const Graph& graph, Node expression) {
  // Users come after their operands, so a node's factor is complete when it is the last.
  std::map<Node, double> open = {{expression, 1}};
  while (!open.empty()) {
    const auto [node, factor] = *open.rbegin();
    open.erase(node);
    const Term term = graph[node];
    const auto fixed = [&](Node operand) { return graph[operand].uses == 0; };
    if (term.uses == 0) {
      constant_ += factor * term.value;
      size_ += std::abs(factor * term.value);
    } else if (term.op == Op::add || term.op == Op::subtract) {
      open[term.a] += factor;
      open[term.b] += term.op == Op::add ? factor : -factor;
    } else if (term.op == Op::negate) {
      open[term.a] -= factor;
    } else if (term.op == Op::multiply && (fixed(term.a) || fixed(term.b))) {
      open[fixed(term.a) ? term.b : term.a] += factor * graph[fixed(term.a) ? term.a : term.b].value;
    } else if (term.op == Op::divide && fixed(term.b)) {
      open[term.a] += factor / graph[term.b].value;
    } else if (factor != 0) {
      factors_[term.form] += factor;
    }
  }
}

std::optional<double> Affine::ratio(const Affine& other) const {
  if (factors_.empty() || factors_.size() != other.factors_.size()) return std::nullopt;
  const double first = other.factors_.begin()->second / factors_.begin()->second;
  for (auto its = other.factors_.begin(); const auto& [form, factor] : factors_) {
    if (its->first != form || !(std::abs(its->second / factor / first - 1) <= rounding)) return std::nullopt;
    ++its;
  }
  return first;
}

double Affine::value_at_root(const Affine& other) const {
  const double c = other.factors_.begin()->second / factors_.begin()->second;
  const double value = constant_ - other.constant_ / c;
  return std::abs(value) <= rounding * (size_ + other.size_ / std::abs(c)) ? 0 : value;
}

}  // namespace dynacol::detail::engine
