// Total derivatives in x and t, point values and integrals of expressions, worked out symbolically.

#include "calculus.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

namespace dynacol::detail::engine {

double resolution(Range range) {
  const double size = std::max(std::abs(range.from), std::abs(range.to));
  return 64 * std::numeric_limits<double>::epsilon() * size;
}

Node Calculus::lower(Node node, std::optional<double> interface) {
  Images own;
  const auto direct = [&](Node part) { return (graph[part].uses & uses::operators) == 0 ? part : no_node; };
  return transform(graph, node, interface ? own : lowered_, direct, [&](Node part, Node a, Node b, Node c) {
    const Term term = graph[part];
    switch (term.op) {
      case Op::dx:
        return derivative(a, Op::x);
      case Op::dt:
        return derivative(a, Op::t);
      case Op::at:
        return at(a, term.value);
      case Op::integral:
        return integral(a);
      case Op::before:
      case Op::after:
        if (!interface) throw InputError("before() and after() belong in the conditions of an interface");
        return at(a, *interface, term.op == Op::before ? Side::before : Side::after);
      default:
        return graph.rebuild(term, a, b, c);
    }
  });
}

Node Calculus::integral(Node integrand) {
  if ((graph[integrand].uses & (uses::x | uses::field)) == 0) {
    return graph.apply(Op::multiply, graph.constant(domain.to - domain.from), integrand);
  }
  if (with_integrands({integrand}).size() > 1) {
    throw InputError(
        "an integral stands inside another; make the inner one a scalar, with its own condition");
  }
  return graph.input({{.kind = Input::Kind::integral, .index = integrand}});
}

std::vector<Node> Calculus::with_integrands(std::vector<Node> roots) const {
  for (const Node part : graph.parts(roots)) {
    if (graph[part].op != Op::input) continue;
    const Input input = graph.reading(part).input;
    if (input.kind == Input::Kind::integral) roots.push_back(input.index);
  }
  return roots;
}

Node Calculus::differentiate_input(Node node, Op variable) {
  Reading reading = graph.reading(node);
  if (reading.input.kind == Input::Kind::integral) return integral(derivative(reading.input.index, variable));
  ++(variable == Op::x ? reading.input.dx : reading.dt);
  return graph.input(reading);
}

Node Calculus::derivative(Node node, Op variable) {
  const unsigned varies = variable == Op::x ? uses::x | uses::field : uses::t | uses::solution;
  const auto direct = [&](Node part) {
    const Term term = graph[part];
    if ((term.uses & varies) == 0) return graph.constant(0);
    if (term.op == variable) return graph.constant(1);
    if (term.op == Op::coefficient) {
      throw InputError(
          fmt::format("a function of {0} is differentiated, which needs `auto {0}`, not `double {0}`",
                      variable == Op::x ? "x" : "t"));
    }
    return term.op == Op::input ? differentiate_input(part, variable) : no_node;
  };
  return transform(graph, node, variable == Op::x ? along_x_ : along_t_, direct,
                   [&](Node part, Node a, Node b, Node c) { return chain_rule(graph, part, a, b, c); });
}

Node Calculus::pin_source(const Term& coefficient, double place) {
  auto& nodes = pinned_[{coefficient.a, place}];
  if (nodes.empty()) {
    Source source = graph.sources()[coefficient.a];
    source.uses &= ~uses::x;
    source.compute = [place, compute = source.compute](double, double t, double* numbers) {
      compute(place, t, numbers);
    };
    nodes = graph.coefficients(std::move(source));
  }
  return nodes[coefficient.b];
}

Node Calculus::at(Node node, double place, std::optional<Side> side) {
  const double slack = resolution(domain);
  if (!(place >= domain.from - slack && place <= domain.to + slack)) {
    throw InputError(fmt::format("a value is taken at x = {}, outside the domain [{}, {}]", place,
                                 domain.from, domain.to));
  }
  if (place < domain.from + slack) place = domain.from;
  if (place > domain.to - slack) place = domain.to;
  const double beside = !side ? place : place + (side == Side::before ? -2 : 2) * slack;
  Images images;
  return substitute(graph, node, images, [&](Node part) {
    const Term term = graph[part];
    if ((term.uses & (uses::x | uses::field)) == 0) return part;
    if (term.op == Op::x) return graph.constant(place);
    if (term.op == Op::coefficient) return pin_source(term, beside);
    if (side && steps(term.op) && term.uses == uses::x) return at(part, beside);
    if (term.op != Op::input) return no_node;
    Reading reading = graph.reading(part);
    reading.input.kind = Input::Kind::point;
    reading.input.x = place;
    reading.input.side = side.value_or(place == domain.to ? Side::before : Side::after);
    return graph.input(reading);
  });
}

}  // namespace dynacol::detail::engine
