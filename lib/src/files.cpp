// Atomic output on POSIX: write a temporary file, flush it to the disk, and rename it.
#include <dynacol/lib/detail/files.hpp>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <filesystem>
#include <memory>
#include <utility>

#include <dynacol/lib/types.hpp>

namespace dynacol::detail {
namespace {

namespace fs = std::filesystem;

/// As many links as Linux follows before it calls the chain a loop.
constexpr int max_links = 40;

[[noreturn]] void refuse(const std::string& action, const std::string& path, const std::string& reason) {
  throw InputError("cannot " + action + " '" + path + "': " + reason);
}

[[noreturn]] void refuse(const std::string& action, const std::string& path, int error) {
  refuse(action, path, std::generic_category().message(error));
}

/// Follows links, even to a file that does not exist yet.
fs::path follow_links(fs::path path) {
  std::error_code error;
  for (int i = 0; i < max_links && fs::is_symlink(path, error); ++i)
    path = path.parent_path() / fs::read_symlink(path, error);
  return path;
}

fs::path folder_of(const fs::path& file) { return file.has_parent_path() ? file.parent_path() : "."; }

/// Standard output or error, if the path names it; /dev/stdout may stand for a regular file.
std::FILE* standard_stream(const std::string& path) {
  if (path == "-") return stdout;
  struct stat named {};
  if (::stat(path.c_str(), &named) != 0) return nullptr;
  for (std::FILE* stream : {stdout, stderr}) {
    struct stat open {};
    if (::fstat(::fileno(stream), &open) == 0 && open.st_dev == named.st_dev && open.st_ino == named.st_ino)
      return stream;
  }
  return nullptr;
}

bool is_replaceable(const std::string& path) {
  std::error_code error;
  return !path.starts_with("/dev/fd/") && !fs::is_other(path, error);
}

/// Creates a new file in the target's folder, since a rename cannot cross file systems.
int create_beside(const fs::path& target, std::string& name) {
  static std::atomic<unsigned> serial = 0;
  while (true) {
    name = folder_of(target) / (".dynacol-" + std::to_string(::getpid()) + "-" + std::to_string(serial++));
    const int descriptor = ::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor >= 0 || errno != EEXIST) return descriptor;
  }
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  check_writable(path_);
  int descriptor = -1;
  if (std::FILE* standard = standard_stream(path_)) {
    std::fflush(standard);
    descriptor = ::fcntl(::fileno(standard), F_DUPFD_CLOEXEC, 0);
  } else if (!is_replaceable(path_)) {
    descriptor = ::open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  } else {
    target_ = follow_links(path_);
    descriptor = create_beside(target_, temporary_);
    struct stat old {};
    if (descriptor >= 0 && ::stat(target_.c_str(), &old) == 0) ::fchmod(descriptor, old.st_mode & 0777U);
  }
  if (descriptor >= 0) stream_ = ::fdopen(descriptor, "w");
  if (stream_ == nullptr) refuse("write", path_, errno);
}

OutputFile::~OutputFile() {
  if (stream_ != nullptr) std::fclose(stream_);
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

void OutputFile::write(std::string_view text) {
  if (!text.empty() && std::fwrite(text.data(), text.size(), 1, stream_) != 1) refuse("write", path_, errno);
}

void OutputFile::commit() {
  if (std::fflush(stream_) != 0) refuse("write", path_, errno);
  // Without this, a power cut could leave the new name on data that never reached the disk.
  if (!temporary_.empty() && ::fsync(::fileno(stream_)) != 0 && errno != EINVAL)
    refuse("write", path_, errno);
  if (std::fclose(std::exchange(stream_, nullptr)) != 0) refuse("write", path_, errno);
  if (!temporary_.empty() && std::rename(temporary_.c_str(), target_.c_str()) != 0)
    refuse("write", path_, errno);
  temporary_.clear();
}

void write_file(const std::string& path, std::string_view text) {
  OutputFile file(path);
  file.write(text);
  file.commit();
}

void check_writable(const std::string& path) {
  if (path.empty()) refuse("write", path, "the name is empty");
  if (standard_stream(path) != nullptr) return;
  std::error_code error;
  if (fs::is_directory(path, error) || path.ends_with('/')) refuse("write", path, "it names a folder");
  if (::access(path.c_str(), W_OK) != 0 && errno != ENOENT) refuse("write", path, errno);
  if (!is_replaceable(path)) return;
  const fs::path folder = folder_of(follow_links(path));
  if (!fs::is_directory(folder, error)) refuse("write", path, "there is no folder '" + folder.string() + "'");
  if (::access(folder.c_str(), W_OK | X_OK) != 0) refuse("write", path, errno);
}

void make_folder(const std::string& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (error) refuse("make the folder", path, error.message());
  if (::access(path.c_str(), W_OK | X_OK) != 0) refuse("write in the folder", path, errno);
}

bool same_file(const std::string& a, const std::string& b) {
  std::error_code error;
  const auto resolved = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(follow_links(path), error), error);
  };
  const fs::path first = resolved(a);
  return fs::equivalent(a, b, error) || (!first.empty() && first == resolved(b));
}

std::string read_file(const std::string& path) {
  const auto close = [](std::FILE* stream) { std::fclose(stream); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(path.c_str(), "rbe"), close);
  if (!stream) refuse("read", path, errno);
  struct stat status {};
  if (::fstat(::fileno(stream.get()), &status) == 0 && S_ISCHR(status.st_mode))
    refuse("read", path, "it is a device, not a file");
  std::string text;
  std::array<char, BUFSIZ> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), stream.get()))
    text.append(block.data(), count);
  if (std::ferror(stream.get()) != 0) refuse("read", path, errno);
  return text;
}

}  // namespace dynacol::detail
