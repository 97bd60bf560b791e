#pragma once

#include <memory>
#include <string>
#include <vector>

#include <dynacol/bvp/detail/evaluate.hpp>
#include <dynacol/bvp/detail/model.hpp>
#include <dynacol/problems/file.hpp>

/// What the command needs of a problem file, beyond its problem.
namespace dynacol::detail {

/// Reads a problem file, with parameters overridden by `NAME=VALUE`. A value is a constant expression.
[[nodiscard]] problems::File read_problem(const std::string& path, const std::vector<std::string>& settings);

[[nodiscard]] std::shared_ptr<const Model> model_of(const problems::File& file);

/// The paths of the problem file and of its tables.
[[nodiscard]] std::vector<std::string> input_paths(const problems::File& file);

/// The value of a constant expression, which may use the file's parameters. Messages call the text `origin`.
[[nodiscard]] double constant(const problems::File& file, const std::string& text, const std::string& origin);

/// Expressions in a file's names, such as `u_x`, `p` or `integral(u^2) + u(0.5)`, ready to be evaluated.
struct Expressions {
  std::vector<std::string> names;            ///< As typed.
  std::shared_ptr<const Function> function;  ///< An output for each.
  std::shared_ptr<const Model> model;        ///< The file's, but with the integrands that `function` reads.

  /// Their values on a solution, indexed [expression][point].
  [[nodiscard]] std::vector<std::vector<double>> operator()(std::span<const double> x,
                                                            const Instant& instant) const {
    return evaluate(*function, x, *model, instant).outputs;
  }
};

/// Messages call the texts `origin`: "--columns", say.
[[nodiscard]] Expressions compile(const problems::File& file, const std::vector<std::string>& texts,
                                  const std::string& origin);

/// A warning for each table that is read beyond its ends at one of these instants.
[[nodiscard]] std::vector<std::string> table_warnings(const problems::File& file,
                                                      const std::vector<Instant>& instants);

/// For a person: how the file was understood.
[[nodiscard]] std::string describe(const problems::File& file);

}  // namespace dynacol::detail
