// Tells when two arguments are zero at the same place, however they were written.
#pragma once

#include <map>
#include <optional>

#include <dynacol/model/detail/graph.hpp>

namespace dynacol::detail::engine {

/// An expression as a constant plus multiples of parts that are no sums.
class Affine {
 public:
  Affine(const Graph& graph, Node expression);

  /// The c for which `other` is c times this one but for its constant, if there is one.
  [[nodiscard]] std::optional<double> ratio(const Affine& other) const;
  /// For such another: this one's value where that is zero, or 0 if it is so but for rounding.
  [[nodiscard]] double value_at_root(const Affine& other) const;

 private:
  std::map<std::uint64_t, double> factors_;  // By the parts' forms.
  double constant_ = 0;
  double size_ = 0;  // Of the terms of the constant.
};

}  // namespace dynacol::detail::engine
