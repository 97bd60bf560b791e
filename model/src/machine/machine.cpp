// Runs a program on a batch of points, in blocks that fit the level-1 cache.

#include <algorithm>

#include <dynacol/lib/detail/kernels.hpp>
#include <dynacol/lib/detail/meter.hpp>
#include <dynacol/model/detail/program.hpp>
#include <dynacol/model/detail/switches.hpp>

#include "kernel.hpp"

namespace dynacol::detail::engine {
namespace {

// The registers of one block should stay in a level-1 cache of 32 KiB. Within that, longer blocks spread the
// cost of decoding an instruction over more points.
constexpr int cache_doubles = 4096;
constexpr int shortest_block = 32;
constexpr int longest_block = 256;

/// Fills the registers that sources feed. `value(slot)` is where this point's number goes.
template <class Value>
void feed(const Program& program, double x, double t, double* numbers, Value value) {
  for (const auto& [source, slots] : program.feeds) {
    source.compute(x, t, numbers);
    for (int i = 0; i < source.count; ++i) {
      if (slots[i] >= 0) value(slots[i]) = numbers[i];
    }
  }
}

}  // namespace

double run_scalar(const Instruction& instruction, double a, double b, double c) {
  switch (instruction.op) {
    // clang-format off
    case Op::input: return a;
    case Op::table: return instruction.rows->value(a);
    case Op::slope: return instruction.rows->slope(a);
    default: return compute(instruction.op, a, b, c);
      // clang-format on
  }
}

// The scratch space holds the registers, then a pointer or a value for each slot, then a source's numbers.
Machine::Machine(Graph& graph, std::span<const Node> outputs, std::shared_ptr<const Switches> switches)
    : switches_(std::move(switches)) {
  Program program = make_program(graph, outputs);
  const int fitting = cache_doubles / (program.registers + 1) / batch_multiple * batch_multiple;
  block_ = std::clamp(fitting, shortest_block, longest_block);
  program.shape.scratch = static_cast<std::size_t>(program.registers) * block_ + program.slots();
  for (const auto& fed : program.feeds) program.shape.scratch += fed.source.count;
  program_ = std::make_shared<const Program>(std::move(program));
  for (const Node node : program_->constants)
    constants_.insert(constants_.end(), batch_multiple, graph[node].value);
}

Machine::Machine(const Machine& other, std::span<const Term> terms)
    : program_(other.program_), block_(other.block_) {
  for (const Node node : program_->constants)
    constants_.insert(constants_.end(), batch_multiple, terms[node].value);
  if (!other.switches_) return;
  Switches switches = *other.switches_;
  for (auto* function : {&switches.arguments, &switches.sizes})
    *function = std::make_shared<Machine>(static_cast<const Machine&>(**function), terms);
  switches_ = std::make_shared<const Switches>(std::move(switches));
}

void Machine::evaluate(const Batch& batch) const {
  if (batch.count == 1) return evaluate_point(batch);
  static const int lanes = available_kernels(0)->lanes;
  Kernel* const kernel = lanes == 8 ? run_avx512 : lanes == 4 ? run_avx2 : run_baseline;
  const Program& program = *program_;
  const int inputs = program.first_output() - 2;
  const int outputs = program.shape.outputs;
  const int entries = batch.jacobian == nullptr ? 0 : static_cast<int>(program.shape.entries.size());
  const Instruction* first = program.instructions.data();
  const Instruction* last = first + (entries == 0 ? program.for_values : program.instructions.size());
  // An instruction counts as one operation, be it a sum or a sine.
  const Metered metered("equations", static_cast<double>(last - first) * batch.count);

  // No instruction writes to an input or a constant.
  const auto writable = [](const double* values) { return const_cast<double*>(values); };
  double* const table = batch.scratch + static_cast<std::size_t>(program.registers) * block_;
  auto** const slots = reinterpret_cast<double**>(table);
  double** slot = slots + program.first_constant();
  for (std::size_t i = 0; i < constants_.size(); i += batch_multiple) *slot++ = writable(&constants_[i]);
  for (double* values = batch.scratch; values != table; values += block_) *slot++ = values;

  for (int start = 0; start < batch.count; start += block_) {
    const int count = std::min(block_, batch.count - start);
    slot = slots;
    *slot++ = program.shape.uses_x ? writable(batch.x + start) : nullptr;
    *slot++ = program.shape.uses_t ? writable(batch.t + start) : nullptr;
    for (int i = 0; i < inputs; ++i) *slot++ = writable(batch.inputs[i] + start);
    for (int i = 0; i < outputs; ++i) *slot++ = batch.outputs[i] + start;
    for (int i = 0; i < entries; ++i) *slot++ = batch.jacobian[i] + start;
    for (int p = 0; !program.feeds.empty() && p < count; ++p) {
      feed(program, program.shape.uses_x ? slots[0][p] : 0, program.shape.uses_t ? slots[1][p] : 0,
           table + program.slots(), [&](int to) -> double& { return slots[to][p]; });
    }
    kernel(first, last, slots, count);
  }
}

void Machine::evaluate_point(const Batch& batch) const {
  const Program& program = *program_;
  double* const value = batch.scratch;
  value[0] = program.shape.uses_x ? batch.x[0] : 0;
  value[1] = program.shape.uses_t ? batch.t[0] : 0;
  for (std::size_t i = 0; i < program.shape.inputs.size(); ++i) value[2 + i] = batch.inputs[i][0];
  double* constant = value + program.first_constant();
  for (std::size_t i = 0; i < constants_.size(); i += batch_multiple) *constant++ = constants_[i];
  feed(program, value[0], value[1], value + program.slots(), [&](int to) -> double& { return value[to]; });

  const std::size_t count = batch.jacobian == nullptr ? program.for_values : program.instructions.size();
  for (const Instruction& step : std::span(program.instructions).first(count)) {
    const double a = value[step.a];
    const double b = value[step.b];
    switch (step.op) {
      // clang-format off
      case Op::input: value[step.to] = a; break;
      case Op::add: value[step.to] = a + b; break;
      case Op::subtract: value[step.to] = a - b; break;
      case Op::multiply: value[step.to] = a * b; break;
      case Op::divide: value[step.to] = a / b; break;
      default: value[step.to] = run_scalar(step, a, b, value[step.c]);
        // clang-format on
    }
  }
  const double* result = value + program.first_output();
  for (int i = 0; i < program.shape.outputs; ++i) batch.outputs[i][0] = *result++;
  if (batch.jacobian == nullptr) return;
  for (std::size_t i = 0; i < program.shape.entries.size(); ++i) batch.jacobian[i][0] = *result++;
}

}  // namespace dynacol::detail::engine
