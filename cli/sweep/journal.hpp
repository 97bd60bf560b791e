// An append-only log of a sweep's finished runs, from which an interrupted sweep goes on.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

namespace dynacol::sweep {

/// The results of a sweep so far, in a file that only grows, so that the sweep can go on after any
/// interruption. A line of JSON says what the sweep is; each result follows under a line with its length and
/// checksum. Results stay on disk, so memory does not grow with them.
class Journal {
 public:
  /// Opens the journal at `path`, or starts it; an empty path takes a temporary file. `identity` is all that
  /// the results depend on. Throws InputError if the file is no journal, is that of another sweep, or is in
  /// use.
  Journal(std::string path, const std::vector<std::string>& identity);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  /// Removes the file if it holds no result.
  ~Journal();

  [[nodiscard]] std::size_t size() const { return places_.size(); }
  [[nodiscard]] bool has(std::size_t run) const { return places_.contains(run); }
  [[nodiscard]] std::string result(std::size_t run) const;
  void add(std::size_t run, const std::string& result);
  /// Forgets the results, and so has the file removed.
  void discard() { places_.clear(); }

 private:
  struct Place {
    std::size_t start = 0;
    std::size_t length = 0;
  };
  void open_and_lock();
  void read_all(const std::vector<std::string>& identity);
  void append(const std::string& text);

  std::string path_;
  int descriptor_ = -1;
  std::size_t end_ = 0;  // Of the last whole record.
  std::map<std::size_t, Place> places_;
};

}  // namespace dynacol::sweep
