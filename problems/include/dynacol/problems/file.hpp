// Reads a problem from a TOML file.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include <dynacol/bvp/problem.hpp>
#include <dynacol/lib/types.hpp>
#include <dynacol/pde/problem.hpp>

namespace dynacol::detail {
struct LoadedFile;
}

namespace dynacol::problems {

/// A problem that was typed as text. Copies are cheap and share their data, which never changes.
/// A fault in the text throws InputError, with the line, the column and the likely fix.
class File {
 public:
  /// Reads a problem file, and the tables that it names.
  [[nodiscard]] static File read(const std::string& path);
  /// Reads the text of one. Messages call it `path`, and tables are looked for beside that.
  [[nodiscard]] static File parse(std::string_view text, const std::string& path = "problem");

  /// The same problem, with other values for some parameters. Parameters that use those follow them.
  [[nodiscard]] File with(const std::map<std::string, double>& values) const;
  /// The value of every parameter.
  [[nodiscard]] std::map<std::string, double> parameters() const;

  /// Whether the file has a `time`.
  [[nodiscard]] bool time_dependent() const;
  /// Of a time-dependent file: its range of time.
  [[nodiscard]] Range time() const;
  /// Of a time-dependent file: the problem, for `pde::solve`.
  [[nodiscard]] pde::Problem pde() const;
  /// Of any other file: the problem, for `bvp::solve`.
  [[nodiscard]] bvp::Problem bvp() const;

  /// For the library's use.
  explicit File(std::shared_ptr<const detail::LoadedFile> loaded) : loaded_(std::move(loaded)) {}
  /// For the library's use.
  [[nodiscard]] const detail::LoadedFile& loaded() const { return *loaded_; }

 private:
  std::shared_ptr<const detail::LoadedFile> loaded_;
};

}  // namespace dynacol::problems
