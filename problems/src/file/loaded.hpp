#pragma once

#include <memory>
#include <vector>

#include <dynacol/model/detail/compile.hpp>
#include <dynacol/model/detail/quantities.hpp>

#include "scope.hpp"

namespace dynacol::detail {

/// A problem file in each of its stages: as text, as expressions, and ready to solve.
struct LoadedFile {
  Outline outline;
  Scope scope;
  engine::Description description;
  engine::Compiled compiled;
};

using Tables = std::vector<std::shared_ptr<const engine::Rows>>;

/// The rows of each table that the file names. Their names are their paths.
[[nodiscard]] Tables read_tables(const Outline& outline);

/// Throws InputError, with the place in the file, for a problem that breaks a rule.
[[nodiscard]] std::shared_ptr<const LoadedFile> load(Outline outline, const Tables& tables);

}  // namespace dynacol::detail
