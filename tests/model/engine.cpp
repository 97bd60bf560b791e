#include <cmath>
#include <random>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/lib/detail/buffer.hpp>
#include <dynacol/model/detail/compile.hpp>
#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/model/detail/program.hpp>

#include "machine/kernel.hpp"

using namespace dynacol::detail;
using namespace dynacol::detail::engine;

namespace {

using Columns = std::vector<std::vector<double>>;

Op nth(Op first, int i) { return static_cast<Op>(static_cast<int>(first) + i); }
int span(Op first, Op last) { return static_cast<int>(last) - static_cast<int>(first) + 1; }

/// The slow, obvious evaluation, with unknown i at `u[i]`.
double value_of(const Graph& graph, Node root, double x, const std::vector<double>& u) {
  std::vector<double> value(graph.size());
  for (const Node node : graph.parts(root)) {
    const Term term = graph[node];
    value[node] = term.op == Op::constant ? term.value
                  : term.op == Op::x      ? x
                  : term.op == Op::input  ? u[graph.reading(node).input.index]
                                          : compute(term.op, value[term.a], value[term.b], value[term.c]);
  }
  return value[root];
}

/// Compares a machine's values with `value_of`, and its Jacobian with differences of that.
void check_machine(Graph& graph, const std::vector<Node>& roots, const std::vector<double>& x,
                   const Columns& u) {
  const Machine machine(graph, roots);
  const Shape& shape = machine.shape();
  Columns inputs;
  for (const Input& input : shape.inputs) inputs.push_back(u[input.index]);
  const auto values = evaluate(machine, x, 0, inputs, true);
  REQUIRE(evaluate(machine, x, 0, inputs).outputs == values.outputs);
  double value_error = 0;
  double slope_error = 0;
  const auto note = [](double& worst, double got, double truth) {
    const double error = std::abs(got - truth) / (1 + std::abs(truth));
    if (!(error <= worst)) worst = std::isnan(error) ? 1 : error;
  };
  for (std::size_t p = 0; p < x.size(); p += 1 + x.size() / 8) {
    for (int i = 0; i < shape.outputs; ++i) {
      const std::vector at = {u[0][p], u[1][p]};
      note(value_error, values.outputs[i][p], value_of(graph, roots[i], x[p], at));
      for (int j = 0; j < 2; ++j) {
        double slope = 0;
        for (std::size_t e = 0; e < shape.entries.size(); ++e) {
          const Entry entry = shape.entries[e];
          if (entry.output == i && shape.inputs[entry.input].index == j) slope += values.jacobian[e][p];
        }
        constexpr double h = 1e-6;
        auto above = at;
        auto below = at;
        above[j] += h;
        below[j] -= h;
        note(slope_error, slope,
             (value_of(graph, roots[i], x[p], above) - value_of(graph, roots[i], x[p], below)) / (2 * h));
      }
    }
  }
  CHECK(value_error < 1e-13);
  CHECK(slope_error < 1e-7);
}

std::vector<double> draw(std::mt19937& random, int count) {
  std::vector<double> values(count);
  for (double& value : values) value = 0.1 + 0.8 * (random() / 0x1p32);
  return values;
}

}  // namespace

TEST_CASE("every operation has the right value and slopes") {
  std::mt19937 random(1);
  for (int i = 0; i < span(Op::negate, Op::where); ++i) {
    const Op op = nth(Op::negate, i);
    CAPTURE(i);
    Graph graph;
    const Node a = graph.apply(Op::add, graph.unknown(0), graph.constant(op == Op::acosh ? 1 : 0));
    check_machine(graph, {graph.apply(op, a, graph.unknown(1), graph.x())}, draw(random, 13),
                  {draw(random, 13), draw(random, 13)});
  }
}

TEST_CASE("random expressions with shared parts agree with direct evaluation, for batches of any size") {
  std::mt19937 random(2);
  const std::vector ops = {Op::add,    Op::subtract, Op::multiply, Op::multiply,
                           Op::negate, Op::sin,      Op::tanh,     Op::max};
  for (int trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    Graph graph;
    std::vector nodes = {graph.x(), graph.unknown(0), graph.unknown(1), graph.constant(-1),
                         graph.constant(0.7)};
    const auto pick = [&] { return nodes[random() % nodes.size()]; };
    for (int i = 0; i < 40; ++i) {
      const Node a = pick();
      const Node b = pick();
      nodes.push_back(graph.apply(ops[random() % ops.size()], a, b));
    }
    const int count = std::vector{1, 8, 41, 700}[trial % 4];
    check_machine(graph, {nodes.back(), pick(), pick(), nodes.back()}, draw(random, count),
                  {draw(random, count), draw(random, count)});
  }
}

TEST_CASE("the kernel of each instruction set agrees with the scalar one, on awkward numbers too") {
  std::vector<Kernel*> kernels = {run_baseline};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) kernels.push_back(run_avx2);
  if (__builtin_cpu_supports("avx512f")) kernels.push_back(run_avx512);
#endif
  const std::vector<double> numbers = {0, 0.3, -0.6, 1, 2.5, -800, HUGE_VAL, NAN};
  std::vector<double> a;
  std::vector<double> b;
  for (const double first : numbers) {
    a.insert(a.end(), numbers.size(), first);
    b.insert(b.end(), numbers.begin(), numbers.end());
  }
  std::vector<double> c(a.size(), 0.25);
  std::vector<double> result(a.size());
  const std::vector slots = {result.data(), a.data(), b.data(), c.data()};
  for (Kernel* kernel : kernels) {
    for (int i = 0; i < span(Op::negate, Op::subtract_product); ++i) {
      const Instruction instruction = {.op = nth(Op::negate, i), .to = 0, .a = 1, .b = 2, .c = 3};
      kernel(&instruction, &instruction + 1, slots.data(), static_cast<int>(a.size()));
      int wrong = 0;
      for (std::size_t p = 0; p < a.size(); ++p) {
        const double truth = compute(instruction.op, a[p], b[p], c[p]);
        const bool same = result[p] == truth || (std::isnan(truth) && std::isnan(result[p]));
        if (!same && !(std::abs(result[p] - truth) <= 1e-14 * std::abs(truth))) ++wrong;
      }
      CAPTURE(i);
      CHECK(wrong == 0);
    }
  }
}

TEST_CASE("a batch of one point gives the same values and slopes") {
  Graph graph;
  const Node u = graph.unknown(0);
  const std::vector roots = {graph.apply(Op::multiply, graph.t(), graph.apply(Op::exp, u))};
  const Machine machine(graph, roots);
  const double t = 3;
  const double input = 0.5;
  double value = 0;
  double slope = 0;
  const std::vector inputs = {&input};
  const std::vector outputs = {&value};
  const std::vector jacobian = {&slope};
  Buffer scratch;
  machine.evaluate(
      {1, nullptr, &t, inputs.data(), outputs.data(), jacobian.data(), scratch.fit(machine.shape().scratch)});
  CHECK(value == Approx(3 * std::exp(0.5)).epsilon(1e-15));
  CHECK(slope == value);
}

TEST_CASE("a NaN in a branch that is not taken spoils neither value nor slope") {
  Graph graph;
  const Node u = graph.unknown(0);
  const Node zero = graph.constant(0);
  const std::vector roots = {
      graph.apply(Op::where, graph.apply(Op::less, zero, u), graph.apply(Op::log, u), u),
      graph.apply(Op::sqrt, graph.apply(Op::max, u, zero))};
  const auto values = evaluate(Machine(graph, roots), std::vector{0.0}, 0, {{-2.0}}, true);
  CHECK(values.outputs == Columns{{-2}, {0}});
  CHECK(values.jacobian == Columns{{1}, {0}});
}

TEST_CASE("expressions that nest deeply, or use each part twice, compile") {
  Graph graph;
  Node node = graph.unknown(0);
  constexpr int depth = 5000;
  for (int i = 0; i < depth; ++i)
    node = graph.apply(Op::multiply, graph.constant(0.5), graph.apply(Op::add, node, node));
  Description description;
  description.unknowns = {{"u"}};
  description.domain = {0, 1};
  description.equations = {graph.apply(Op::dx, node)};
  description.left = {graph.unknown(0)};
  const auto model = compile(graph, description).model;
  CHECK(model->unknowns[0].order == 1);
  CHECK(evaluate(*model->equations, std::vector{0.5}, 0, {{3.0}}).outputs[0][0] == 3);
}
