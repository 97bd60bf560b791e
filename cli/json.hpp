// JSON values for the command's summaries.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace dynacol::command {

/// A JSON value to be written: `summary["steps"] = 12`.
class Json {
 public:
  using Array = std::vector<Json>;
  using Object = std::vector<std::pair<std::string, Json>>;
  using Value = std::variant<Object, Array, bool, std::int64_t, double, std::string>;

  /// An empty object.
  Json();
  Json(bool value);
  /// What is not finite becomes null.
  Json(double value);
  template <std::integral Integer>
  Json(Integer value) : value_(static_cast<std::int64_t>(value)) {}
  Json(const char* value);
  Json(std::string value);
  template <class Item>
  Json(const std::vector<Item>& items) : value_(Array(items.begin(), items.end())) {}

  /// A member of an object, added at the end if it is new.
  Json& operator[](const std::string& key);
  /// A member that is a finite floating-point number, if there is one.
  [[nodiscard]] std::optional<double> number(const std::string& key) const;
  /// Indented, with a newline at the end.
  [[nodiscard]] std::string text() const;
  [[nodiscard]] const Value& value() const { return value_; }

 private:
  Value value_;
};

}  // namespace dynacol::command
