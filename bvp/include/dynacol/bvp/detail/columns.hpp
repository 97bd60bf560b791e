// What is reported of a solution, and so what its error is measured in.
#pragma once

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

  /// True for an unknown or a scalar itself.
  [[nodiscard]] bool plain() const { return !function && input.dx == 0; }
};

struct Report {
  std::vector<Column> columns;
  std::vector<double> x = {};  ///< Ascending. Empty stands for all.

  [[nodiscard]] bool needs_rates() const;
};

/// The user's unknowns, each with so many x derivatives, then the scalars.
[[nodiscard]] std::vector<Column> plain_columns(const Model& model, int derivatives = 0);

/// A function's outputs. Those that bear the name of an unknown or a scalar are taken to be it.
[[nodiscard]] std::vector<Column> columns_of(const std::shared_ptr<const Model>& host,
                                             const std::vector<std::string>& names,
                                             const std::shared_ptr<const Function>& function);

/// The place of an input's unknown among the unknowns, then the scalars.
[[nodiscard]] inline int place_of(const Input& input, const Model& model) {
  return input.index + (input.kind == Input::Kind::scalar ? model.size() : 0);
}

/// Columns at ascending points, indexed [column][point].
using Cells = std::vector<std::vector<double>>;
[[nodiscard]] Cells read(const std::vector<Column>& columns, const std::vector<double>& x,
                         const Instant& instant);

/// Points that resolve the difference of two profiles.
[[nodiscard]] std::vector<double> sample_points(const Piecewise& solution, const Piecewise& reference);

}  // namespace dynacol::detail
