// Writes and reads stored data as JSON, or as CBOR with a CRC-32, and checks every value that is read.
#include <dynacol/lib/detail/document.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <sstream>
#include <utility>

#include <fmt/core.h>
#include <boost/crc.hpp>
#include <nlohmann/json.hpp>

#include <dynacol/lib/types.hpp>

namespace dynacol::detail {
namespace {

using Json = nlohmann::json;

static_assert(std::endian::native == std::endian::little, "packed lists of numbers are little-endian");

/// So much of a wrong value is quoted in a message.
constexpr std::size_t longest_quote = 40;

const Json& json_at(const void* value) { return *static_cast<const Json*>(value); }

std::string describe(const Json& value) {
  if (value.is_structured() || value.is_binary()) return value.is_object() ? "a record" : "a list";
  const std::string text = value.dump(-1, ' ', true, Json::error_handler_t::replace);
  return text.size() <= longest_quote ? text : text.substr(0, longest_quote) + "...";
}

/// Replaces each list of real numbers by its bytes.
void pack(Json& value) {
  if (value.is_array() && !value.empty() && value.front().is_number_float()) {
    const auto numbers = value.get<std::vector<double>>();
    std::vector<std::uint8_t> bytes(numbers.size() * sizeof(double));
    std::memcpy(bytes.data(), numbers.data(), bytes.size());
    value = Json::binary(std::move(bytes));
  } else if (value.is_structured()) {
    for (Json& part : value) pack(part);
  }
}

[[noreturn]] void refuse(const std::string& source, std::string_view reason) {
  throw InputError(fmt::format("cannot use '{}': {}", source, reason));
}

void check_version(const std::string& source, std::int64_t version, FileKind kind) {
  if (version < 1)
    refuse(source, fmt::format("its format version is {}, but versions count from 1", version));
  if (version > kind.version) {
    refuse(source,
           fmt::format("its format version is {}, and this release reads up to {}; use a later dynacol",
                       version, kind.version));
  }
}

}  // namespace

std::string checksum(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return fmt::format("{:08x}", crc.checksum());
}

struct Document::Tree {
  Json value = Json::object();
};

Document::Document() : tree_(std::make_unique<Tree>()) {}
Document::Document(FileKind kind) : Document() {
  set("format", fmt::format("dynacol {}", kind.name)).set("version", kind.version);
}
Document::Document(Document&&) noexcept = default;
Document& Document::operator=(Document&&) noexcept = default;
Document::~Document() = default;

Document& Document::set(const std::string& key, const Plain& value) {
  std::visit([&](const auto& held) { tree_->value[key] = held; }, value);
  return *this;
}
Document& Document::set(const std::string& key, Document value) {
  tree_->value[key] = std::move(value.tree_->value);
  return *this;
}
Document& Document::set(const std::string& key, std::vector<Document> values) {
  Json& list = tree_->value[key] = Json::array();
  for (Document& value : values) list.push_back(std::move(value.tree_->value));
  return *this;
}

std::string Document::json() const {
  return tree_->value.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string Document::sealed(FileKind kind) && {
  pack(tree_->value);
  std::string body;
  Json::to_cbor(tree_->value, body);
  return fmt::format("dynacol {} {} {} {}\n", kind.name, kind.version, body.size(), checksum(body)) + body;
}

struct Field::Root {
  std::string source;
  Json value;
};

Field::Field(std::shared_ptr<const Root> root, const void* value, std::string place)
    : root_(std::move(root)), value_(value), place_(std::move(place)) {}

Field Field::from_json(std::string_view text, const std::string& source, const FileKind* kind) {
  if (text.empty()) refuse(source, "it is empty");
  if (text.substr(0, 4).find('\0') != std::string_view::npos)
    refuse(source, "it is UTF-16 or not text at all, and JSON must be UTF-8");
  const auto root = std::make_shared<Root>(Root{source, {}});
  try {
    root->value = Json::parse(text);
  } catch (const Json::exception& error) {
    const std::string_view reason = error.what();
    const std::size_t start = reason.find(']') + 2;
    refuse(source, fmt::format("it is not JSON, or is damaged ({})",
                               reason.substr(start, reason.find("; last read") - start)));
  }
  Field field(root, &root->value, "");
  if (kind == nullptr) return field;
  const std::string format = field.has("format") ? field["format"].text() : "";
  if (format != fmt::format("dynacol {}", kind->name)) {
    refuse(source, fmt::format("it is not a dynacol {}{}", kind->name,
                               format.starts_with("dynacol ") ? ", but a " + format : ""));
  }
  check_version(source, field["version"].count(), *kind);
  return field;
}

Field Field::from_sealed(std::string_view bytes, const std::string& source, FileKind kind) {
  const std::string opening = fmt::format("dynacol {} ", kind.name);
  if (bytes.empty()) refuse(source, "it is empty");
  if (!bytes.starts_with(opening)) {
    refuse(source, fmt::format("it is not a dynacol {}, or was re-encoded as text: it must begin with \"{}\"",
                               kind.name, opening));
  }
  const std::size_t line_end = std::min(bytes.find('\n'), bytes.size());
  std::istringstream line(std::string(bytes.substr(opening.size(), line_end - opening.size())));
  line.imbue(std::locale::classic());
  std::int64_t version = 0;
  std::size_t length = 0;
  std::string sum;
  if (line >> version) check_version(source, version, kind);
  if (!(line >> length >> sum)) refuse(source, "it is damaged: its first line is incomplete");
  const std::string_view body = bytes.substr(std::min(line_end + 1, bytes.size()));
  if (body.size() != length) {
    refuse(source, fmt::format("it is damaged: it holds {} bytes of data, and was written with {}",
                               body.size(), length));
  }
  if (checksum(body) != sum) refuse(source, "it is damaged: its checksum does not match its data");
  const auto root = std::make_shared<Root>(Root{source, Json::from_cbor(body, true, false)});
  if (root->value.is_discarded()) refuse(source, "it is damaged: its data are not CBOR");
  return {root, &root->value, ""};
}

void Field::require(bool holds, std::string_view complaint) const {
  if (!holds) refuse(root_->source, fmt::format("{} {}", place_.empty() ? "it" : place_, complaint));
}

bool Field::has(const std::string& key) const { return json_at(value_).contains(key); }

Field Field::operator[](const std::string& key) const {
  if (!has(key)) require(false, fmt::format("lacks \"{}\"", key));
  return {root_, &json_at(value_).at(key), place_.empty() ? key : place_ + "." + key};
}

namespace {

/// The field's value, which must be of the type that `is` tests for.
const Json& typed(const Field& field, const void* value, bool (Json::*is)() const, const char* type) {
  const Json& json = json_at(value);
  if (!(json.*is)()) field.require(false, fmt::format("is {}, but must be {}", describe(json), type));
  return json;
}

/// Other programs may write a whole number as 1.0.
std::int64_t whole_number(const Field& field, const void* value) {
  constexpr double exact = 0x1p53;
  const Json& json = json_at(value);
  if (json.is_number_float()) {
    const auto real = json.get<double>();
    if (std::abs(real) <= exact && real == std::floor(real)) return static_cast<std::int64_t>(real);
  }
  return typed(field, value, &Json::is_number_integer, "a whole number").get<std::int64_t>();
}

}  // namespace

std::vector<Field> Field::items() const {
  std::vector<Field> items;
  for (const Json& item : typed(*this, value_, &Json::is_array, "a list"))
    items.push_back({root_, &item, fmt::format("{}[{}]", place_, items.size())});
  return items;
}

double Field::number() const {
  if (json_at(value_).is_null()) return std::numeric_limits<double>::quiet_NaN();
  return typed(*this, value_, &Json::is_number, "a number").get<double>();
}

std::int64_t Field::count() const {
  const auto value = whole_number(*this, value_);
  require(value >= 0, "must be from 0 to 2^63 - 1");
  return value;
}

int Field::integer(int least, int most) const {
  const auto value = whole_number(*this, value_);
  if (value < least || value > most)
    require(false, fmt::format("is {}, but must be from {} to {}", describe(json_at(value_)), least, most));
  return static_cast<int>(value);
}

bool Field::boolean() const { return typed(*this, value_, &Json::is_boolean, "true or false").get<bool>(); }

std::string Field::text() const { return typed(*this, value_, &Json::is_string, "text").get<std::string>(); }

std::vector<double> Field::numbers() const {
  std::vector<double> numbers;
  if (json_at(value_).is_binary()) {
    const auto& bytes = json_at(value_).get_binary();
    numbers.resize(bytes.size() / sizeof(double));
    if (!numbers.empty()) std::memcpy(numbers.data(), bytes.data(), numbers.size() * sizeof(double));
    return numbers;
  }
  for (const Json& item : typed(*this, value_, &Json::is_array, "a list of numbers")) {
    numbers.push_back(item.is_number()
                          ? item.get<double>()
                          : Field(root_, &item, fmt::format("{}[{}]", place_, numbers.size())).number());
  }
  return numbers;
}

std::vector<double> Field::ascending() const {
  std::vector<double> values = numbers();
  const auto finite = [](double value) { return std::isfinite(value); };
  require(std::ranges::all_of(values, finite) && std::ranges::is_sorted(values),
          "must be finite and ascending");
  return values;
}

std::vector<int> Field::integers(int least, int most) const {
  std::vector<int> integers;
  for (const Field& item : items()) integers.push_back(item.integer(least, most));
  return integers;
}

std::vector<std::string> Field::texts() const {
  std::vector<std::string> texts;
  for (const Field& item : items()) texts.push_back(item.text());
  return texts;
}

}  // namespace dynacol::detail
