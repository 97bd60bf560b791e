// Traces a lambda, finds out whether it depends on a `double` x or t, and replays its tape into a graph.

#include "trace.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include <fmt/core.h>

namespace dynacol::detail::engine {
namespace {

// The multiples of these irrational shares of a range, modulo 1, fill it evenly however soon they are cut off
// (Weyl's sequence), and together they fill a rectangle. They miss special places such as 0.
constexpr double share_of_x = 0.3819660112501051;
constexpr double share_of_t = 0.7071067811865476;
/// So many leave no gap wider than 1e-4 of a range, which is the resolution that the manual promises...
constexpr int fine_probes = 22'000;
/// ...and so many serve for a rough look.
constexpr int few_probes = 16;

constexpr const char* changes_form =
    "what it does with the unknowns depends on a `double` x or t; take that as `auto`, or let it choose only "
    "between numbers";

double probe(Range range, double share, int number) {
  const double multiple = share * (number + 1);
  return std::lerp(range.from, range.to, multiple - std::floor(multiple));
}

/// The declared places and the ends, one between each two, and a few anywhere.
std::vector<double> special_probes(const Probed& axis, double share) {
  std::vector<double> places = {axis.range.from, axis.range.to};
  std::ranges::copy_if(axis.declared, std::back_inserter(places),
                       [&](double place) { return place > axis.range.from && place < axis.range.to; });
  std::ranges::sort(places);
  for (std::size_t i = places.size() - 1; i > 0; --i) places.push_back((places[i - 1] + places[i]) / 2);
  for (int i = 0; i < few_probes; ++i) places.push_back(probe(axis.range, share, i));
  return places;
}

/// Runs a lambda at other places and times, to learn which of its plain arguments it depends on.
class Prober {
 public:
  Prober(const Traced& lambda, Trace& trace)
      : lambda_(lambda),
        trace_(trace),
        plain_((lambda.body->plain_x ? uses::x : 0U) | (lambda.body->plain_t ? uses::t : 0U)) {}

  /// Whether there is no more to learn. A lambda with constants that vary runs again at every point, and a
  /// change of form is reported then. One without constants is never run again.
  [[nodiscard]] bool done() const { return trace_.varies == plain_; }

  void look(double x, double t) {
    here_ = run(x, t);
    if (!here_.same_form(trace_.recording)) throw InputError(changes_form);
    if (trace_.varies == 0 && here_ == trace_.recording) return;
    if (unseen(uses::x) && run(trace_.x, t) != here_) trace_.varies |= uses::x;
    if (unseen(uses::t) && run(x, trace_.t) != here_) trace_.varies |= uses::t;
    // What is left is a lambda that either argument alone would have changed.
    if (trace_.varies == 0) trace_.varies = plain_;
  }

 private:
  [[nodiscard]] bool unseen(unsigned argument) const { return (plain_ & ~trace_.varies & argument) != 0; }
  [[nodiscard]] const Recording& run(double x, double t) const {
    return record(*lambda_.body, *lambda_.names, x, t);
  }

  const Traced& lambda_;
  Trace& trace_;
  unsigned plain_;
  Recording here_;
};

}  // namespace

Trace trace(const Traced& lambda, const Probed& space, const Probed& time) {
  const double x = probe(space.range, share_of_x, 0);
  const double t = probe(time.range, share_of_t, 0);
  Trace result = {record(*lambda.body, *lambda.names, x, t), x, t};
  Prober prober(lambda, result);
  if (prober.done()) return result;
  for (int i = 1; i < fine_probes && (i < few_probes || !prober.done()); ++i)
    prober.look(probe(space.range, share_of_x, i), probe(time.range, share_of_t, i));
  const auto times = lambda.body->plain_t ? special_probes(time, share_of_t) : std::vector{t};
  for (const double place : lambda.body->plain_x ? special_probes(space, share_of_x) : std::vector{x}) {
    for (std::size_t i = 0; i < times.size() && !prober.done(); ++i) prober.look(place, times[i]);
  }
  return result;
}

std::vector<Node> Replay::constants(const Traced& lambda, const Trace& trace) {
  const auto& values = trace.recording.constants;
  if (trace.varies == 0) {
    std::vector<Node> nodes(values.size());
    std::ranges::transform(values, nodes.begin(), [&](double value) { return graph_.constant(value); });
    return nodes;
  }
  std::vector<double> numbers_there(trace.recording.results.size());
  const bool plain = lambda.body->compute(trace.x, trace.t, numbers_there.data());
  const auto compute = [lambda, trace, plain](double x, double t, double* numbers) {
    if ((trace.varies & uses::x) == 0) x = trace.x;
    if ((trace.varies & uses::t) == 0) t = trace.t;
    if (plain && lambda.body->compute(x, t, numbers)) return;
    const Recording& now = record(*lambda.body, *lambda.names, x, t);
    if (!now.same_form(trace.recording)) throw InputError(fmt::format("{}: {}", lambda.label, changes_form));
    std::ranges::copy(now.constants, numbers);
  };
  return graph_.coefficients({static_cast<int>(values.size()), trace.varies, compute});
}

std::vector<Node> Replay::operator()(const Traced& lambda, const Trace& trace) {
  const Recording& recording = trace.recording;
  const int unknowns = lambda.names->unknowns;
  const auto numbers = constants(lambda, trace);
  std::vector<Node> nodes;
  nodes.reserve(recording.steps.size());
  const auto node = [&](int step) {
    if (nodes[step] != no_node) return nodes[step];
    throw InputError(fmt::format("there are {} unknowns, so u alone is none of them; write u[0] or u[\"{}\"]",
                                 unknowns, lambda.names->names[0]));
  };
  const auto replay = [&](const Step& step) {
    switch (step.op) {
      case Op::constant:
        return numbers[step.a];
      case Op::parameter: {
        const auto& [name, value, easy] = recording.parameters[step.a];
        const auto [entry, added] = parameters_.try_emplace({name, value, easy});
        if (added)
          entry->second = graph_.parameter({name, values_.contains(name) ? values_.at(name) : value, easy});
        return entry->second;
      }
      case Op::x:
        return graph_.x();
      case Op::t:
        return graph_.t();
      case Op::all:
        return unknowns == 1 ? graph_.unknown(0) : no_node;
      case Op::unknown:
        return step.a < unknowns ? graph_.unknown(step.a) : graph_.scalar(step.a - unknowns);
      case Op::at:
        return graph_.at(node(step.a), recording.places[step.b]);
      case Op::table:
        return graph_.table(recording.tables[step.b], node(step.a));
      default:
        return graph_.apply(step.op, node(step.a), operands(step.op) > 1 ? node(step.b) : 0,
                            operands(step.op) > 2 ? node(step.c) : 0);
    }
  };
  for (const Step& step : recording.steps) nodes.push_back(replay(step));
  std::vector<Node> results(recording.results.size());
  std::ranges::transform(recording.results, results.begin(), node);
  return results;
}

}  // namespace dynacol::detail::engine
