// Appends checksummed records to the journal, and reads back those that are whole.

#include "journal.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <system_error>
#include <utility>

#include <fmt/core.h>

#include <dynacol/lib/detail/document.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/lib/types.hpp>

namespace dynacol::sweep {
namespace {

using detail::Document;
using detail::Field;

constexpr detail::FileKind journal_file{"sweep journal", 1};

[[noreturn]] void refuse(const char* action, const std::string& path) {
  throw InputError(
      fmt::format("cannot {} the journal '{}': {}", action, path, std::generic_category().message(errno)));
}

std::string first_line(const std::vector<std::string>& identity) {
  return Document(journal_file).set("sweep", identity).json();
}

/// The run, the result's length in bytes, and a checksum of both.
std::string record_head(std::size_t run, const std::string& result) {
  return fmt::format("{} {} {}\n", run, result.size(), detail::checksum(std::to_string(run) + result));
}

void check_identity(const std::string& path, const std::string& line,
                    const std::vector<std::string>& identity) {
  const std::vector<std::string> stored = Field::from_json(line, path, &journal_file)["sweep"].texts();
  // Through JSON as well, which mends text that is not UTF-8.
  const std::vector<std::string> given =
      Field::from_json(first_line(identity), path, nullptr)["sweep"].texts();
  const auto [was, is] = std::ranges::mismatch(stored, given);
  if (was == stored.end() && is == given.end()) return;
  throw InputError(
      fmt::format("'{}' holds the runs of another sweep, which had {} where this one has {}. Finish that "
                  "sweep, or delete the file to start afresh",
                  path, was == stored.end() ? "nothing" : *was, is == given.end() ? "nothing" : *is));
}

}  // namespace

Journal::Journal(std::string path, const std::vector<std::string>& identity) : path_(std::move(path)) {
  try {
    open_and_lock();
    if (!path_.empty()) read_all(identity);
    if (::ftruncate(descriptor_, static_cast<off_t>(end_)) != 0) refuse("write", path_);
    if (end_ == 0) append(first_line(identity));
  } catch (...) {
    if (descriptor_ >= 0) ::close(descriptor_);
    throw;
  }
}

Journal::~Journal() {
  if (places_.empty() && !path_.empty()) ::unlink(path_.c_str());
  ::close(descriptor_);
}

void Journal::open_and_lock() {
  if (path_.empty()) {
    std::string name = std::filesystem::temp_directory_path() / "dynacol-sweep-XXXXXX";
    descriptor_ = ::mkstemp(name.data());
    if (descriptor_ < 0) refuse("make", name);
    ::unlink(name.c_str());
    return;
  }
  detail::check_writable(path_);
  descriptor_ = ::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor_ < 0) refuse("open", path_);
  if (std::error_code error; !std::filesystem::is_regular_file(path_, error))
    throw InputError(fmt::format("the journal '{}' must be an ordinary file", path_));
  // Some clusters' file systems have no locks; there the journal is used without one.
  if (::flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw InputError(fmt::format("'{}' is in use by a sweep that is still running", path_));
}

void Journal::read_all(const std::vector<std::string>& identity) {
  std::ifstream file(path_, std::ios::binary);
  std::string line;
  if (!std::getline(file, line)) return;
  if (file.eof() && first_line(identity).starts_with(line)) return;
  check_identity(path_, line, identity);
  if (file.eof()) return;
  end_ = line.size() + 1;
  // Reading stops at the first incomplete or damaged record. The runs from there on are done again.
  const std::size_t size = std::filesystem::file_size(path_);
  while (std::getline(file, line) && !file.eof()) {
    std::size_t run = 0;
    Place place{end_ + line.size() + 1};
    if (!(std::istringstream(line) >> run >> place.length) || place.length > size - place.start) return;
    std::string result(place.length, '\0');
    file.read(result.data(), std::ssize(result));
    if (line + '\n' != record_head(run, result)) return;
    places_[run] = place;
    end_ = place.start + place.length;
  }
}

void Journal::append(const std::string& text) {
  for (std::size_t written = 0; written < text.size();) {
    const ssize_t count =
        ::pwrite(descriptor_, &text[written], text.size() - written, static_cast<off_t>(end_ + written));
    if (count < 0 && errno != EINTR) refuse("write", path_);
    written += std::max<ssize_t>(count, 0);
  }
  end_ += text.size();
}

void Journal::add(std::size_t run, const std::string& result) {
  append(record_head(run, result) + result);
  places_[run] = {end_ - result.size(), result.size()};
}

std::string Journal::result(std::size_t run) const {
  const Place place = places_.at(run);
  std::string text(place.length, '\0');
  for (std::size_t done = 0; done < text.size();) {
    const ssize_t count =
        ::pread(descriptor_, &text[done], text.size() - done, static_cast<off_t>(place.start + done));
    if (count == 0) errno = ENODATA;
    if (count <= 0 && errno != EINTR) refuse("read", path_);
    done += std::max<ssize_t>(count, 0);
  }
  return text;
}

}  // namespace dynacol::sweep
