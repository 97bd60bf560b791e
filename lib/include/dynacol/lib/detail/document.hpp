// Stored data: trees of named values, as JSON text or in a checked binary form. The JSON library is slow to
// compile, so it is hidden behind Document, which writes, and Field, which reads.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace dynacol::detail {

/// A kind of stored file. Each file says its kind and version, and a release reads every version up to its
/// own.
struct FileKind {
  const char* name;  ///< As in "a dynacol solution".
  int version;       ///< The one that this release writes.
};

/// The CRC-32 of some bytes, as eight hexadecimal digits.
[[nodiscard]] std::string checksum(std::string_view bytes);

/// A value to be stored. It starts as an empty record.
class Document {
 public:
  Document();
  /// A record that holds the file's kind and version.
  explicit Document(FileKind kind);
  Document(Document&&) noexcept;
  Document& operator=(Document&&) noexcept;
  ~Document();

  using Plain = std::variant<double, std::int64_t, bool, std::string, std::vector<double>, std::vector<int>,
                             std::vector<std::string>>;
  /// In JSON a number that is not finite becomes null, and is read back as NaN.
  Document& set(const std::string& key, const Plain& value);
  Document& set(const std::string& key, Document value);
  Document& set(const std::string& key, std::vector<Document> values);

  /// One line of JSON, with its line end. Numbers round-trip.
  [[nodiscard]] std::string json() const;
  /// A line that gives the kind, the version, the length and a CRC-32; then the value in CBOR, with each list
  /// of numbers as a string of little-endian doubles.
  [[nodiscard]] std::string sealed(FileKind kind) &&;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

/// A part of a stored value. Asking for what it does not hold throws InputError, with the file and the place.
class Field {
 public:
  /// Parses JSON, and checks the kind and version unless `kind` is null. `source` names it in messages.
  [[nodiscard]] static Field from_json(std::string_view text, const std::string& source,
                                       const FileKind* kind);
  /// Checks and parses what `Document::sealed` gave.
  [[nodiscard]] static Field from_sealed(std::string_view bytes, const std::string& source, FileKind kind);

  [[nodiscard]] bool has(const std::string& key) const;
  [[nodiscard]] Field operator[](const std::string& key) const;
  [[nodiscard]] std::vector<Field> items() const;

  [[nodiscard]] double number() const;
  [[nodiscard]] std::int64_t count() const;  ///< A whole number that is not negative.
  [[nodiscard]] int integer(int least, int most) const;
  [[nodiscard]] bool boolean() const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::vector<double> numbers() const;
  [[nodiscard]] std::vector<double> ascending() const;  ///< Finite numbers, in order.
  [[nodiscard]] std::vector<int> integers(int least, int most) const;
  [[nodiscard]] std::vector<std::string> texts() const;

  /// Throws InputError unless the rule holds. The message is the file, this place, and `complaint`.
  void require(bool holds, std::string_view complaint) const;

 private:
  struct Root;
  Field(std::shared_ptr<const Root> root, const void* value, std::string place);

  std::shared_ptr<const Root> root_;
  const void* value_;  // In the root's tree.
  std::string place_;
};

}  // namespace dynacol::detail
