#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>

#include <dynacol/lib/types.hpp>
#include <dynacol/problems/detail/table.hpp>

/// Any bytes are a full rectangle of finite numbers, or are refused with InputError.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    auto table = dynacol::detail::parse_table(std::string(data, data + size), "fuzz");
    if (table.columns.empty() || table.lines.empty()) std::abort();
    if (!table.header.empty() && table.header.size() != table.columns.size()) std::abort();
    for (const auto& column : table.columns) {
      if (column.size() != table.lines.size()) std::abort();
      if (!std::ranges::all_of(column, [](double value) { return std::isfinite(value); })) std::abort();
    }
    dynacol::detail::make_ascending(table);
    if (!std::ranges::is_sorted(table.columns[0])) std::abort();
  } catch (const dynacol::InputError&) {
    return 0;
  }
  return 0;
}
