// Reading of whole files, and atomic writing.
#pragma once

#include <cstdio>
#include <string>
#include <string_view>

namespace dynacol::detail {

/// A file that is written whole or not at all. The text goes to a temporary file beside the target, and
/// `commit` puts that in the target's place; without it, the target stays as it was.
///
/// A symbolic link is followed, and a replaced file keeps its permissions. What cannot be replaced (`-` for
/// standard output, /dev/stdout, a pipe, a device) is written to directly.
/// Every failure throws InputError, with the path and the reason.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view text);
  void commit();

 private:
  std::string path_;       // As the user gave it.
  std::string target_;     // With links followed.
  std::string temporary_;  // Empty where the target is written directly.
  std::FILE* stream_ = nullptr;
};

/// Writes a whole OutputFile in one call.
void write_file(const std::string& path, std::string_view text);

/// Throws what writing to `path` would, but touches nothing. For use before a long solve.
void check_writable(const std::string& path);

/// Makes a folder, with its parents. Throws InputError unless files can then be written in it.
void make_folder(const std::string& path);

/// Whether two paths name one file, which need not exist yet.
[[nodiscard]] bool same_file(const std::string& a, const std::string& b);

/// The whole of a file. Throws InputError if it cannot be read.
[[nodiscard]] std::string read_file(const std::string& path);

}  // namespace dynacol::detail
