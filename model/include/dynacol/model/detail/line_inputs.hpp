// Evaluates functions at a few points at a time, as the root finder asks for them, without allocating.
#pragma once

#include <span>
#include <vector>

#include <dynacol/lib/detail/buffer.hpp>
#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/model/detail/switches.hpp>

namespace dynacol::detail {

/// The arrays that a function reads, for a LineSampler to fill.
class LineInputs {
 public:
  /// Makes room for so many points.
  void fit(const Function& function, std::size_t count);
  [[nodiscard]] double* x() { return rows_[0]; }
  [[nodiscard]] double* t() { return rows_[1]; }
  [[nodiscard]] double* input(std::size_t i) { return rows_[2 + i]; }
  /// Evaluates the function that `fit` was given.
  void evaluate(std::vector<std::vector<double>>& outputs);

 private:
  const Function* function_ = nullptr;
  std::size_t count_ = 0;
  std::size_t padded_ = 0;
  std::vector<double*> rows_;
  Buffer values_;
  Buffer scratch_;
};

/// The integral of each of the model's integrands over the domain, to near rounding.
[[nodiscard]] std::vector<double> integrate(const Model& model, const Instant& instant);

/// The values of a function's inputs on a solution, indexed [input][point].
[[nodiscard]] std::vector<std::vector<double>> read_inputs(const Function& function,
                                                           std::span<const double> x, const Model& model,
                                                           const Instant& instant);

/// The intervals of a mesh, as lines.
[[nodiscard]] std::vector<Range> intervals_of(std::span<const double> mesh);

/// Samples along the intervals of a solution's mesh. `integrals` are the values of those that functions read;
/// any that it lacks are 0.
[[nodiscard]] LineSampler along_intervals(Instant instant, std::vector<double> integrals = {});

}  // namespace dynacol::detail
