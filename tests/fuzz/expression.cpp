#include <cstddef>
#include <cstdint>
#include <string>

#include <dynacol/problems/detail/file.hpp>

/// Any text is an expression that compiles, or is refused with InputError.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto file = dynacol::problems::File::parse(R"(
unknowns  = ["u", "ν"]
scalars   = ["s"]
domain    = [0, 1]
time      = [0, 1]
periodic  = true
equations = ["u_t = u_xx + p", "ν = a"]
conditions = ["s = 1"]
parameters = {a = 2}
definitions = {p = "s*u^2"}
initial = {u = 0}
)");
  try {
    static_cast<void>(dynacol::detail::compile(file, {std::string(data, data + size)}, "fuzz"));
  } catch (const dynacol::InputError&) {
    return 0;
  }
  return 0;
}
