// Code generation: orders the nodes, fuses multiplications with additions, and allocates registers.

#include <dynacol/model/detail/program.hpp>

#include <algorithm>
#include <iterator>

#include "graph/calculus.hpp"

namespace dynacol::detail::engine {
namespace {

/// Turns nodes into instructions, reusing each register after the last read of its value.
class Assembler {
 public:
  Assembler(Graph& graph, std::span<const Node> outputs)
      : graph_(graph), outputs_(outputs.begin(), outputs.end()) {}

  Program assemble() {
    const auto for_values = graph_.parts(outputs_);
    describe(for_values);
    auto roots = outputs_;
    roots.insert(roots.end(), entries_.begin(), entries_.end());
    const auto all = graph_.parts(roots);
    count_reads(roots, all);
    place_constants(all);
    place_coefficients(all);
    std::vector<Node> for_jacobian;
    std::ranges::set_difference(all, for_values, std::back_inserter(for_jacobian));
    emit(for_values, outputs_, program_.first_output());
    program_.for_values = program_.instructions.size();
    emit(for_jacobian, entries_, program_.first_entry());
    return std::move(program_);
  }

 private:
  struct Use {
    int slot = -1;
    int reads = 0;
    bool fused = false;  // A product that the sum which reads it computes.
  };

  void describe(const std::vector<Node>& parts) {
    Shape& shape = program_.shape;
    shape.outputs = static_cast<int>(outputs_.size());
    shape.linear = true;
    unsigned used = 0;
    for (const Node node : parts) {
      const Term term = graph_[node];
      used |= term.uses;
      if (term.op == Op::x || term.op == Op::t) use_[node].slot = term.op == Op::x ? 0 : 1;
      if (term.op == Op::input) {
        use_[node].slot = program_.first_output();
        shape.inputs.push_back(graph_.reading(node).input);
      }
      // A step function of the solution has a zero derivative, but is not linear.
      const bool flat =
          steps(term.op) || (term.op >= Op::equal && term.op <= Op::either) || term.op == Op::invert;
      const Node test = term.op == Op::where ? term.a : flat ? node : no_node;
      if (test != no_node && (graph_[test].uses & uses::solution) != 0) shape.linear = false;
    }
    shape.uses_x = (used & uses::x) != 0;
    shape.uses_t = (used & uses::t) != 0;
    const auto rows = gradients(graph_, outputs_, [&](Node node) { return graph_[node].op == Op::input; });
    for (int output = 0; output < shape.outputs; ++output) {
      for (const Partial& partial : rows[output]) {
        shape.entries.push_back({output, use_[partial.variable].slot - 2});
        entries_.push_back(partial.derivative);
        if ((graph_[partial.derivative].uses & uses::solution) != 0) shape.linear = false;
      }
    }
  }

  void count_reads(const std::vector<Node>& roots, const std::vector<Node>& all) {
    for (const Node root : roots) ++use_[root].reads;
    for (const Node node : all) {
      if (graph_[node].uses == 0) continue;
      for (const Node operand : graph_[node].arguments()) ++use_[operand].reads;
    }
    for (const Node node : all) {
      const Term term = graph_[node];
      if (term.op != Op::add && term.op != Op::subtract) continue;
      for (const Node operand : {term.b, term.a}) {
        const Term product = graph_[operand];
        if (product.op != Op::multiply || product.uses == 0 || use_[operand].reads != 1) continue;
        use_[operand].fused = true;
        break;
      }
    }
  }

  void place_constants(const std::vector<Node>& all) {
    program_.tables = graph_.tables();
    for (const Node node : all) {
      if (graph_[node].uses != 0 || use_[node].reads == 0) continue;
      use_[node].slot = program_.first_register();
      program_.constants.push_back(node);
    }
  }

  void place_coefficients(const std::vector<Node>& all) {
    int source = -1;
    for (const Node node : all) {
      const Term term = graph_[node];
      if (term.op != Op::coefficient) continue;
      if (term.a != source) {  // The numbers of one source are neighbours in the graph.
        source = term.a;
        program_.feeds.push_back(
            {graph_.sources()[source], std::vector<int>(graph_.sources()[source].count, -1)});
      }
      program_.feeds.back().slots[term.b] = use_[node].slot = take_register();
    }
  }

  int take_register() {
    if (free_.empty()) return program_.first_register() + program_.registers++;
    const int slot = free_.back();
    free_.pop_back();
    return slot;
  }

  [[nodiscard]] Term fuse(const Term& term) {
    if (term.op != Op::add && term.op != Op::subtract) return term;
    const bool second = use_[term.b].fused;
    if (!second && !use_[term.a].fused) return term;
    const Term product = graph_[second ? term.b : term.a];
    const Op op = term.op == Op::add ? Op::multiply_add
                  : second           ? Op::subtract_product
                                     : Op::multiply_subtract;
    return {op, product.a, product.b, second ? term.a : term.b};
  }

  /// An instruction with its operands read; unused ones repeat the first.
  Instruction read(Op op, const Term::Arguments& arguments) {
    Instruction instruction{.op = op};
    const std::array<int*, 3> slots = {&instruction.a, &instruction.b, &instruction.c};
    for (int i = 0; i < 3; ++i) {
      const Node operand = arguments.nodes[i < arguments.count ? i : 0];
      Use& use = use_[operand];
      *slots[i] = use.slot;
      if (graph_[operand].uses == 0) instruction.uniform |= 1U << i;
      if (i < arguments.count && --use.reads == 0 && use.slot >= program_.first_register()) {
        free_.push_back(use.slot);
      }
    }
    return instruction;
  }

  /// Computes the nodes, and leaves the results in the slots from `first` on.
  void emit(const std::vector<Node>& nodes, const std::vector<Node>& results, int first) {
    std::unordered_map<Node, int> destination;
    for (std::size_t i = 0; i < results.size(); ++i) destination.emplace(results[i], first + i);
    for (const Node node : nodes) {
      if (use_[node].slot >= 0 || use_[node].fused || graph_[node].uses == 0) continue;
      const Term term = fuse(graph_[node]);
      Instruction instruction = read(term.op, term.arguments());
      if (term.op == Op::table || term.op == Op::slope) instruction.rows = program_.tables[term.b].get();
      const auto found = destination.find(node);
      instruction.to = use_[node].slot = found == destination.end() ? take_register() : found->second;
      program_.instructions.push_back(instruction);
    }
    for (std::size_t i = 0; i < results.size(); ++i) {
      Instruction copy = read(Op::input, {{results[i]}, 1});
      copy.to = first + static_cast<int>(i);
      if (copy.a != copy.to) program_.instructions.push_back(copy);
    }
  }

  Graph& graph_;
  std::vector<Node> outputs_;
  std::vector<Node> entries_;
  std::unordered_map<Node, Use> use_;
  std::vector<int> free_;
  Program program_;
};

}  // namespace

Program make_program(Graph& graph, std::span<const Node> outputs) {
  return Assembler(graph, outputs).assemble();
}

}  // namespace dynacol::detail::engine
