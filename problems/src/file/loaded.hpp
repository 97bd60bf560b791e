// What is kept of a problem file after it is read.
#pragma once

#include <memory>
#include <vector>

#include <dynacol/model/detail/compile.hpp>

#include "scope.hpp"

namespace dynacol::detail {

/// A problem file in each of its stages: as text, as expressions, and ready to solve.
struct CompiledFile {
  FileOutline outline;
  Scope scope;
  engine::Description description;
  engine::Compiled compiled;
};

/// A problem file at some values of its parameters.
struct LoadedFile {
  std::shared_ptr<const CompiledFile> source;  ///< It may have been compiled for other values.
  /// The parameters that are given as numbers, by their canonical names. The others are formulas of these.
  engine::ParameterValues numbers;
  std::shared_ptr<const Model> model;
  std::shared_ptr<engine::RecentCompilations<CompiledFile>> recent;  ///< Shared with all that `with` derives.

  /// The source's scope, with these values.
  [[nodiscard]] Scope scope() const;
};

using Tables = std::vector<std::shared_ptr<const engine::Rows>>;

/// The rows of each table that the file names. Their names are their paths.
[[nodiscard]] Tables read_tables(const FileOutline& outline);

/// Throws InputError, with the place in the file, for a problem that breaks a rule.
[[nodiscard]] std::shared_ptr<const CompiledFile> compile_file(FileOutline outline, const Tables& tables);
/// The same, as the first of the files that `with` derives from one another.
[[nodiscard]] std::shared_ptr<const LoadedFile> load(FileOutline outline, const Tables& tables);

}  // namespace dynacol::detail
