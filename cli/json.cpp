// Writes JSON through nlohmann/json, which no other file of the command includes.

#include "json.hpp"

#include <cmath>
#include <type_traits>

#include <nlohmann/json.hpp>

namespace dynacol::command {
namespace {

nlohmann::ordered_json convert(const Json& json) {
  const auto visitor = []<class Kind>(const Kind& value) -> nlohmann::ordered_json {
    if constexpr (std::is_same_v<Kind, Json::Object>) {
      auto object = nlohmann::ordered_json::object();
      for (const auto& member : value) object[member.first] = convert(member.second);
      return object;
    } else if constexpr (std::is_same_v<Kind, Json::Array>) {
      auto array = nlohmann::ordered_json::array();
      for (const auto& item : value) array.push_back(convert(item));
      return array;
    } else {
      return value;
    }
  };
  return std::visit(visitor, json.value());
}

}  // namespace

Json::Json() : value_(Object()) {}
Json::Json(bool value) : value_(value) {}
Json::Json(double value) : value_(value) {}
Json::Json(const char* value) : value_(std::string(value)) {}
Json::Json(std::string value) : value_(std::move(value)) {}

Json& Json::operator[](const std::string& key) {
  auto& members = std::get<Object>(value_);
  for (auto& member : members) {
    if (member.first == key) return member.second;
  }
  return members.emplace_back(key, Json()).second;
}

std::optional<double> Json::number(const std::string& key) const {
  for (const auto& [name, member] : std::get<Object>(value_)) {
    const double* found = std::get_if<double>(&member.value_);
    if (name == key && found != nullptr && std::isfinite(*found)) return *found;
  }
  return std::nullopt;
}

std::string Json::text() const {
  // A file's name, in a message, need not be UTF-8.
  return convert(*this).dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + "\n";
}

}  // namespace dynacol::command
