#pragma once

#include <optional>
#include <span>
#include <vector>

#include "calculus.hpp"

namespace dynacol::detail::engine {

/// Where expressions are not smooth, or change fast, along x or t. The lists are in no order.
struct Features {
  std::vector<double> jumps;
  std::vector<double> kinks;
  std::vector<double> narrow;  ///< Smooth, but easily missed.
};

/// A variable, Op::x or Op::t, and its range. Without a range, only what is linear in it can be searched.
struct Axis {
  Op variable = Op::x;
  std::optional<Range> range;
};

/// Searches those parts of the roots that depend on the variable alone.
[[nodiscard]] Features find_features(Calculus& calculus, std::span<const Node> roots, const Axis& axis);

/// Sorts places, and drops those that are outside the open range, or at a rounding error from the one before
/// or from one of `taken`, which ascends.
void tidy(std::vector<double>& places, std::optional<Range> range, std::span<const double> taken = {});

/// An expression of one variable, at any values of it.
class Curve {
 public:
  Curve(Graph& graph, Node node);
  [[nodiscard]] std::vector<double> operator()(std::vector<double> places) const;
  [[nodiscard]] double operator()(double place) const { return (*this)(std::vector{place})[0]; }

 private:
  std::shared_ptr<const Function> function_;
};

/// Evenly spaced places inside a range, close enough for a feature of 1e-4 of it to cover two.
[[nodiscard]] std::vector<double> dense_places(Range range);

/// Adds the jumps and narrow features that samples show, except those beside a place in `known`, which
/// ascends.
void search_samples(Graph& graph, std::span<const Node> nodes, Range range, std::span<const double> known,
                    Features& features);

}  // namespace dynacol::detail::engine
