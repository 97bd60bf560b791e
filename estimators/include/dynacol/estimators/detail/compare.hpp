// Measures the difference between a solution and a more accurate reference, in the norm of the tolerance.

#pragma once

#include <memory>
#include <string>
#include <vector>

#include <dynacol/estimators/verify.hpp>
#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::detail {

/// One thing whose error is wanted: an unknown, its x derivative or a scalar, or else an output of a
/// function.
struct Column {
  std::string name;
  Input input = {};  ///< Read where there is no function.
  std::shared_ptr<const Function> function = {};
  int output = 0;
  std::shared_ptr<const Model> host = {};  ///< Supplies the integrands that the function reads.
};

/// The user's unknowns, each with so many x derivatives, then the scalars.
[[nodiscard]] std::vector<Column> plain_columns(const Model& model, int derivatives = 0);

/// A function's outputs. Those that bear the name of an unknown or a scalar are taken to be it.
[[nodiscard]] std::vector<Column> columns_of(const std::shared_ptr<const Model>& host,
                                             const std::vector<std::string>& names,
                                             const std::shared_ptr<const Function>& function);

/// `estimators::solve_verified` for any columns.
[[nodiscard]] estimators::VerifiedPde verify(const pde::Problem& problem, Range time,
                                             const pde::Options& options, const std::vector<Column>& columns);
[[nodiscard]] estimators::VerifiedBvp verify(const bvp::Problem& problem, const bvp::Options& options,
                                             const std::vector<Column>& columns);

/// How far a solution lies from a better one.
struct Discrepancy {
  double size = 0;                    ///< At its largest, in the measure of the tolerance.
  std::string place;                  ///< For a person: in what, where and when that is.
  std::vector<std::string> warnings;  ///< What could not be measured in the usual way.
  estimators::Verification detail;
};

/// Measures a Discrepancy, one time after another, in ascending order.
class DiscrepancyMeter {
 public:
  /// `duration` is that of the run, and 0 for a boundary value problem.
  DiscrepancyMeter(const Model& model, const std::vector<Column>& columns, double tolerance, double duration);

  /// Whether the instants need their rates.
  [[nodiscard]] bool needs_rates() const;
  /// `reached` is the largest size so far of each unknown, then each scalar.
  void add(const Instant& solution, const Instant& reference, const std::vector<double>& reached);
  [[nodiscard]] Discrepancy take() { return std::move(discrepancy_); }

 private:
  [[nodiscard]] double size_of_terms(const Column& column, const std::vector<double>& x,
                                     const Instant& instant, const std::vector<double>& reached) const;
  [[nodiscard]] double weight(const Column& column) const;
  void warn(std::string text);

  const Model& model_;
  const std::vector<Column>& columns_;
  double tolerance_;
  double duration_;
  std::vector<double> sizes_;  // The largest value so far of each column.
  Discrepancy discrepancy_;
};

}  // namespace dynacol::detail
