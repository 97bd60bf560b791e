// Writes a program's instructions as C statements.

#include "c_code.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <string_view>

#include <fmt/core.h>

#include <dynacol/model/detail/program.hpp>

namespace dynacol::command {
namespace {

using namespace detail::engine;

/// What `compute` does, with {0}, {1} and {2} for the operands, and {3} for the prefix of helpers.
std::string_view formula(Op op) {
  switch (op) {
    // clang-format off
    case Op::negate: return "-{0}";
    case Op::invert: return "{0} == 0";
    case Op::sin: return "sin({0})";
    case Op::cos: return "cos({0})";
    case Op::tan: return "tan({0})";
    case Op::asin: return "asin({0})";
    case Op::acos: return "acos({0})";
    case Op::atan: return "atan({0})";
    case Op::sinh: return "sinh({0})";
    case Op::cosh: return "cosh({0})";
    case Op::tanh: return "tanh({0})";
    case Op::sech: return "1 / cosh({0})";
    case Op::asinh: return "asinh({0})";
    case Op::acosh: return "acosh({0})";
    case Op::atanh: return "atanh({0})";
    case Op::exp: return "exp({0})";
    case Op::expm1: return "expm1({0})";
    case Op::log: return "log({0})";
    case Op::log1p: return "log1p({0})";
    case Op::log10: return "log10({0})";
    case Op::sqrt: return "sqrt({0})";
    case Op::cbrt: return "cbrt({0})";
    case Op::abs: return "fabs({0})";
    case Op::sign: return "{0} > 0 ? 1 : {0} < 0 ? -1 : {0}";
    case Op::erf: return "erf({0})";
    case Op::erfc: return "erfc({0})";
    case Op::erfcx: return "{3}_erfcx({0})";
    case Op::add: return "{0} + {1}";
    case Op::subtract: return "{0} - {1}";
    case Op::multiply: return "{0} * {1}";
    case Op::chain: return "{0} == 0 || {1} == 0 ? 0 : {0} * {1}";
    case Op::divide: return "{0} / {1}";
    case Op::pow: return "pow({0}, {1})";
    case Op::atan2: return "atan2({0}, {1})";
    case Op::min: return "isnan({1}) || {1} < {0} ? {1} : {0}";
    case Op::max: return "isnan({1}) || {1} > {0} ? {1} : {0}";
    case Op::less: return "{0} < {1}";
    case Op::less_equal: return "{0} <= {1}";
    case Op::equal: return "{0} == {1}";
    case Op::both: return "{0} != 0 && {1} != 0";
    case Op::either: return "{0} != 0 || {1} != 0";
    case Op::where: return "{0} != 0 ? {1} : {2}";
    case Op::multiply_add: return "{0} * {1} + {2}";
    case Op::multiply_subtract: return "{0} * {1} - {2}";
    case Op::subtract_product: return "{2} - {0} * {1}";
    case Op::input: return "{0}";
    default: throw InputError("the problem holds an operation that has no form in C");
      // clang-format on
  }
}

constexpr std::string_view erfcx_helper = R"(static double {0}_erfcx(double a) {{
  double sum = 1;
  if (!(a > 25)) return exp(a * a) * erfc(a);
  for (int k = 8; k > 0; --k) sum = 1 - (k - 0.5) / (a * a) * sum;
  return sum * 0.56418958354775629 / a;
}}

)";

constexpr std::string_view table_helper =
    R"(static double {0}_look_up(const double* at, const double* value, int rows, double s, int slope) {{
  int low = 0, high = rows - 1;
  if (s < at[low] || s >= at[high]) return slope ? 0 : value[s < at[low] ? low : high];
  while (high - low > 1) {{
    const int middle = (low + high) / 2;
    if (s < at[middle]) high = middle; else low = middle;
  }}
  const double rise = (value[high] - value[low]) / (at[high] - at[low]);
  return slope ? rise : value[low] + rise * (s - at[low]);
}}

)";

std::string slot_name(const Machine& machine, int slot) {
  const Program& program = machine.program();
  if (slot < 2) return slot == 0 ? "x" : "t";
  if (slot < program.first_output()) return fmt::format("in[{}]", slot - 2);
  if (slot < program.first_entry()) return fmt::format("out[{}]", slot - program.first_output());
  if (slot < program.first_constant()) return fmt::format("d{}", slot - program.first_entry());
  if (slot >= program.first_register()) return fmt::format("r{}", slot - program.first_register());
  const double value = machine.constant(slot - program.first_constant());
  return std::signbit(value) ? fmt::format("({})", c_number(value)) : c_number(value);
}

}  // namespace

std::string c_number(double value) {
  if (std::isnan(value)) return "NAN";
  if (std::isinf(value)) return value > 0 ? "HUGE_VAL" : "-HUGE_VAL";
  const std::string text = fmt::format("{}", value);
  return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

std::string c_array(const std::string& name, std::span<const double> values) {
  constexpr std::size_t to_a_line = 4;
  std::string text = fmt::format("static const double {}[] = {{", name);
  for (std::size_t i = 0; i < values.size(); ++i)
    text += (i % to_a_line == 0 ? "\n  " : " ") + c_number(values[i]) + ",";
  return text + "\n};\n\n";
}

std::string c_function(const detail::Function& function, const std::string& name) {
  const auto* machine = dynamic_cast<const Machine*>(&function);
  if (machine == nullptr || !machine->program().feeds.empty()) {
    throw InputError("a problem that calls C++ code cannot be written as C");
  }
  const Program& program = machine->program();
  std::string helpers;
  std::string body;
  std::vector<const Rows*> tables;
  std::set<int> declared;
  bool has_erfcx = false;
  for (const Instruction& step : std::span(program.instructions).first(program.for_values)) {
    const auto operand = [&](int i, int slot) {
      return i < std::max(operands(step.op), 1) ? slot_name(*machine, slot) : std::string();
    };
    std::string value;
    if (step.op == Op::table || step.op == Op::slope) {
      const auto index = std::ranges::find(tables, step.rows) - tables.begin();
      const std::string table = fmt::format("{}_table{}", name, index);
      if (tables.empty()) helpers += fmt::format(table_helper, name);
      if (index == std::ssize(tables)) {
        tables.push_back(step.rows);
        helpers += c_array(table + "_at", step.rows->points) + c_array(table, step.rows->values);
      }
      value = fmt::format("{0}_look_up({1}_at, {1}, {2}, {3}, {4:d})", name, table, step.rows->points.size(),
                          operand(0, step.a), step.op == Op::slope);
    } else {
      has_erfcx = has_erfcx || step.op == Op::erfcx;
      value = fmt::format(fmt::runtime(formula(step.op)), operand(0, step.a), operand(1, step.b),
                          operand(2, step.c), name);
    }
    const bool is_new = step.to >= program.first_entry() && declared.insert(step.to).second;
    body += fmt::format("  {}{} = {};\n", is_new ? "double " : "", slot_name(*machine, step.to), value);
  }
  if (has_erfcx) helpers += fmt::format(erfcx_helper, name);
  return fmt::format(
      "{}static void {}(double x, double t, const double* in, double* out) {{\n"
      "  (void)x, (void)t, (void)in;\n{}}}\n\n",
      helpers, name, body);
}

}  // namespace dynacol::command
