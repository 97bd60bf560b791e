// Straight-line programs for expressions and their Jacobians, and the interpreter that runs them.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include <dynacol/model/detail/graph.hpp>

namespace dynacol::detail::engine {

/// Straight-line code for some expressions and their derivatives. Its slots are, in order: x, t, the inputs,
/// the outputs, the entries, the constants and the registers.
struct Program {
  /// A source, and the register that each of its numbers goes to, or -1.
  struct Feed {
    Source source;
    std::vector<int> slots;
  };

  Shape shape;
  std::vector<Instruction> instructions;
  std::size_t for_values = 0;  ///< So many instructions, the first, give the outputs.
  std::vector<Feed> feeds;
  std::vector<std::shared_ptr<const Rows>> tables;
  std::vector<Node> constants;  ///< Expressions of literals and parameters alone.
  int registers = 0;

  [[nodiscard]] int first_output() const { return 2 + static_cast<int>(shape.inputs.size()); }
  [[nodiscard]] int first_entry() const { return first_output() + shape.outputs; }
  [[nodiscard]] int first_constant() const { return first_entry() + static_cast<int>(shape.entries.size()); }
  [[nodiscard]] int first_register() const { return first_constant() + static_cast<int>(constants.size()); }
  [[nodiscard]] int slots() const { return first_register() + registers; }
};

/// The outputs hold no operators on functions. It leaves `shape.scratch` to whoever runs it.
[[nodiscard]] Program make_program(Graph& graph, std::span<const Node> outputs);

/// Runs a program, with the widest vector instructions that the processor has.
class Machine final : public Function {
 public:
  Machine(Graph& graph, std::span<const Node> outputs, std::shared_ptr<const Switches> switches = {});
  /// The same program with other constants, from `Graph::terms`.
  Machine(const Machine& other, std::span<const Term> terms);

  [[nodiscard]] const Shape& shape() const override { return program_->shape; }
  void evaluate(const Batch& batch) const override;
  [[nodiscard]] const Switches* switches() const override { return switches_.get(); }
  [[nodiscard]] double constant(std::size_t i) const { return constants_[i * batch_multiple]; }
  [[nodiscard]] const Program& program() const { return *program_; }

 private:
  void evaluate_point(const Batch& batch) const;

  std::shared_ptr<const Program> program_;
  std::shared_ptr<const Switches> switches_;
  int block_ = 0;
  std::vector<double> constants_;  // Each is repeated to fill a vector.
};

}  // namespace dynacol::detail::engine
