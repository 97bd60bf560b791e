// Hermite distributed approximating functionals (DAFs): derivatives of values on a uniform grid, by
// convolution with a Gaussian times Hermite polynomials, and explicit time steps for the method of lines.

#pragma once

#include <functional>
#include <string>
#include <vector>

#include <dynacol/lib/types.hpp>

namespace dynacol::estimators {

/// Values on a grid, as a truncated power series in time. Arithmetic acts node by node, and keeps as many
/// terms as the shorter operand has. Operands on grids of different sizes throw InputError.
struct Taylor {
  std::vector<std::vector<double>> terms;  ///< Indexed [power][node].
};

/// The sum of two series.
[[nodiscard]] Taylor operator+(const Taylor& a, const Taylor& b);
/// The difference of two series.
[[nodiscard]] Taylor operator-(const Taylor& a, const Taylor& b);
/// The product of two series.
[[nodiscard]] Taylor operator*(const Taylor& a, const Taylor& b);
/// A multiple of a series.
[[nodiscard]] Taylor operator*(double factor, Taylor a);

/// How grid values go on beyond an end.
enum class Extension {
  periodic,  ///< From the other end, which must be periodic too.
  odd,       ///< Turned about the end's value: for a fixed value.
  even,      ///< Mirrored: for a slope of zero.
};

/// A uniform grid and the kernel on it.
struct DafOptions {
  Range domain;                           ///< From the first node to the last, or one period.
  int intervals = 0;                      ///< A periodic grid has this many nodes, any other one more.
  Extension left = Extension::periodic;   ///< Before the first node.
  Extension right = Extension::periodic;  ///< After the last node.
  int degree = 88;                        ///< M, of the highest Hermite polynomial: even, up to 200.
  double width = 3.05;                    ///< Sigma over the spacing: near sqrt(M + 2) / pi.
};

/// The Hermite distributed approximating functional: derivatives of grid values, on the grid and off it.
/// Options, sizes or orders that break a rule throw InputError.
class Daf {
 public:
  /// Computes the kernel at the nodes, once.
  explicit Daf(const DafOptions& options);

  /// The grid's nodes.
  [[nodiscard]] std::vector<double> nodes() const;
  /// The value, or a derivative of order up to 8, at any x in the domain.
  [[nodiscard]] double value(const std::vector<double>& values, double x, int order = 0) const;
  /// The weight of each node in that value.
  [[nodiscard]] std::vector<double> weights(double x, int order = 0) const;
  /// A derivative at every node. On a tensor grid it is taken along the axis whose neighbours lie `stride`
  /// apart: for values indexed [y][x], 1 gives x, and the number of nodes in x gives y.
  [[nodiscard]] std::vector<double> derivative(const std::vector<double>& values, int order,
                                               int stride = 1) const;
  /// The same for each term of a series.
  [[nodiscard]] Taylor derivative(Taylor series, int order, int stride = 1) const;

 private:
  DafOptions options_;
  std::vector<std::vector<double>> stencils_;  // Indexed [order][offset + reach].
};

/// Gives the time derivative of each unknown, from the unknowns.
using Rates = std::function<std::vector<Taylor>(const std::vector<Taylor>&)>;

/// How to step in time. Both ways are explicit.
struct MarchOptions {
  double step = 0;          ///< The longest Taylor step. 0 takes Odeint's adaptive Dormand-Prince steps.
  int order = 4;            ///< Of the Taylor steps, 1 to 20.
  double tolerance = 1e-9;  ///< Of each of Odeint's steps, absolute and relative.
};

/// Where a march ended.
struct Marched {
  std::vector<std::vector<double>> values;  ///< Indexed [unknown][node].
  double t = 0;                             ///< The time of those values.
  std::string message;                      ///< For a person: why it stopped short. Empty if it did not.

  /// True where it reached the end.
  [[nodiscard]] bool ok() const { return message.empty(); }
};

/// Marches `values[unknown][node]` over a range of time. Throws InputError for options that break a rule.
[[nodiscard]] Marched march(const Rates& rates, std::vector<std::vector<double>> values, Range time,
                            const MarchOptions& options = {});

}  // namespace dynacol::estimators
