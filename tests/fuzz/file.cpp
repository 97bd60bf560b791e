#include <cstddef>
#include <cstdint>
#include <string>

#include <dynacol/problems/detail/file.hpp>

#include "../../problems/src/file/loaded.hpp"

/// Any bytes are a problem, or are refused with InputError. Tables are made up, so no path is ever opened.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace detail = dynacol::detail;
  try {
    const auto outline = detail::read_outline(std::string(data, data + size), "fuzz");
    const detail::engine::Rows rows{{0, 1, 2}, {1, 3, 2}};
    const detail::Tables tables(outline.tables.size(), std::make_shared<const detail::engine::Rows>(rows));
    const dynacol::problems::File file(detail::load(outline, tables));
    static_cast<void>(detail::describe(file));
    static_cast<void>(detail::TableWatch(file).warnings({0, 1}));
  } catch (const dynacol::InputError&) {
    return 0;
  }
  return 0;
}
