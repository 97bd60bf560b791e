// Traces a lambda, finds out whether it depends on a `double` x or t, and replays its tape into a graph.

#include "trace.hpp"

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <limits>

#include <fmt/core.h>

namespace dynacol::detail::engine {
namespace {

// Irrational fractions of a range: arithmetic on them is inexact, and they miss special places such as 0.
constexpr double first_share = 0.3819660112501051;
constexpr double second_share = 0.7071067811865476;

constexpr const char* changes_form =
    "what it does with the unknowns depends on a `double` x or t; take that as `auto`, or let it choose only "
    "between numbers";

double inside(Range range, double share) { return std::lerp(range.from, range.to, share); }

/// Clears the floating-point exception flags and turns traps off, for as long as it lives.
class Flags {
 public:
  Flags() { std::feholdexcept(&saved_); }
  Flags(const Flags&) = delete;
  Flags& operator=(const Flags&) = delete;
  ~Flags() { std::fesetenv(&saved_); }

  [[nodiscard]] static bool raised(int flags) { return std::fetestexcept(flags) != 0; }

 private:
  std::fenv_t saved_{};
};

/// False in emulators that keep no flags.
bool flags_work() {
  const Flags flags;
  volatile double number = std::numeric_limits<double>::signaling_NaN();
  number = number + 1;
  return Flags::raised(FE_INVALID);
}

/// True if a lambda surely ignores one of its plain arguments. Any arithmetic on a signalling NaN, and any
/// comparison, raises a flag. A NaN could do harm in a lambda that computes an index, so only one that rounds
/// nothing at ordinary values, and gives the same at each, is put to that test.
template <class Run>
bool ignores(const Recording& usual, double other_value, Run run) {
  static const bool usable = flags_work();
  const Flags flags;
  if (!usable || run(other_value) != usual || Flags::raised(FE_ALL_EXCEPT)) return false;
  try {
    return run(std::numeric_limits<double>::signaling_NaN()) == usual && !Flags::raised(FE_ALL_EXCEPT);
  } catch (const std::exception&) {
    return false;
  }
}

}  // namespace

Trace trace(const Traced& lambda, Range domain, Range time) {
  const auto run = [&](double x, double t) -> const Recording& {
    return record(*lambda.body, *lambda.names, x, t);
  };
  const double x = inside(domain, first_share);
  const double t = inside(time, first_share);
  Trace result = {run(x, t), x, t};
  if (lambda.body->plain_x && !ignores(result.recording, inside(domain, second_share),
                                       [&](double other) -> const Recording& { return run(other, t); })) {
    result.varies |= uses::x;
  }
  if (lambda.body->plain_t && !ignores(result.recording, inside(time, second_share),
                                       [&](double other) -> const Recording& { return run(x, other); })) {
    result.varies |= uses::t;
  }
  if (result.varies == 0) return result;

  // A lambda with constants runs again at every point, and a change of form is reported then. One without is
  // never run again, so it is probed now, at the resolution that the manual promises.
  const int probes = result.recording.constants.empty() ? 20'000 : 16;
  for (int i = 0; i < probes; ++i) {
    const double share = (i + first_share) / probes;
    if (!run(inside(domain, share), inside(time, share)).same_form(result.recording)) {
      throw InputError(changes_form);
    }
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
