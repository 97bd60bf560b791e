// From a user's lambda to nodes of a graph.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include <dynacol/model/detail/graph.hpp>
#include <dynacol/model/detail/recording.hpp>

namespace dynacol::detail::engine {

/// A user's lambda, with what it takes to run it.
struct Traced {
  std::shared_ptr<const Body> body;
  std::shared_ptr<const Names> names;
  std::string label;  ///< Names it in messages.
};

/// What a lambda does at one place and time.
struct Trace {
  Recording recording;
  double x = 0;
  double t = 0;
  /// uses::x and uses::t: the plain arguments with which its constants were seen to vary.
  unsigned varies = 0;

  friend bool operator==(const Trace&, const Trace&) = default;
};

/// The values that x or t can take.
struct Probed {
  Range range;
  std::vector<double> declared;  ///< The jumps and hints that the problem names.
};

/// Runs a lambda, and samples it along each argument that it takes as a `double`. Throws InputError.
[[nodiscard]] Trace trace(const Traced& lambda, const Probed& space, const Probed& time);

/// Puts traces into one graph.
class Replay {
 public:
  /// `values` replace those that the lambdas gave their parameters.
  Replay(Graph& graph, const ParameterValues& values) : graph_(graph), values_(values) {}
  /// The lambda's results. Throws InputError.
  std::vector<Node> operator()(const Traced& lambda, const Trace& trace);

 private:
  std::vector<Node> constants(const Traced& lambda, const Trace& trace);

  Graph& graph_;
  const ParameterValues& values_;
  std::map<std::tuple<std::string, double, std::optional<double>>, Node> parameters_;
};

}  // namespace dynacol::detail::engine
