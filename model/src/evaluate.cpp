// Evaluates functions on a solution, and measures true errors.

#include <dynacol/model/detail/evaluate.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

#include <dynacol/lib/detail/buffer.hpp>
#include <dynacol/lib/detail/piecewise.hpp>
#include <dynacol/model/detail/line_inputs.hpp>

namespace dynacol::detail {
namespace {

using Table = std::vector<std::vector<double>>;

std::vector<double*> row_pointers(Table& table) {
  std::vector<double*> pointers;
  pointers.reserve(table.size());
  for (auto& row : table) pointers.push_back(row.data());
  return pointers;
}

}  // namespace

Profile profile_of(Piecewise pieces) { return Profile(std::make_shared<const Piecewise>(std::move(pieces))); }

std::vector<double> magnitudes(const Piecewise& pieces) {
  std::vector<double> sizes;
  for (int u = 0; u < pieces.unknowns(); ++u) sizes.push_back(pieces.magnitude(u));
  for (const double scalar : pieces.scalars) sizes.push_back(std::abs(scalar));
  return sizes;
}

Table read_inputs(const Function& function, std::span<const double> x, const Model& model,
                  const Instant& instant) {
  const bool reads_integrals = std::ranges::any_of(
      function.shape().inputs, [](const Input& input) { return input.kind == Input::Kind::integral; });
  const auto integrals = reads_integrals ? integrate(model, instant) : std::vector<double>();
  Table inputs;
  for (const Input& input : function.shape().inputs) {
    auto& values = inputs.emplace_back(x.size(), 0.0);
    const Profile& profile = input.dt ? instant.rate : instant.value;
    if (profile.unknowns() == 0) continue;
    if (input.kind == Input::Kind::field) {
      for (std::size_t p = 0; p < x.size(); ++p) values[p] = profile.value(input.index, x[p], input.dx);
    } else if (input.kind == Input::Kind::point) {
      std::ranges::fill(values, profile.value(input.index, input.x, input.dx, input.side));
    } else {
      std::ranges::fill(values,
                        (input.kind == Input::Kind::scalar ? profile.scalars() : integrals).at(input.index));
    }
  }
  return inputs;
}

Values evaluate(const Function& function, std::span<const double> x, double t, const Table& inputs,
                bool jacobian) {
  const Shape& shape = function.shape();
  const std::size_t count = (x.size() + batch_multiple - 1) / batch_multiple * batch_multiple;
  Values values{Table(shape.outputs, std::vector<double>(count)),
                Table(jacobian ? shape.entries.size() : 0, std::vector<double>(count))};
  if (x.empty()) return values;

  Table padded = inputs;
  padded.emplace_back(x.begin(), x.end());
  padded.push_back({t});
  for (auto& row : padded) row.resize(count, row.back());
  const auto in = row_pointers(padded);
  const auto out = row_pointers(values.outputs);
  const auto entries = row_pointers(values.jacobian);
  Buffer scratch;
  function.evaluate({.count = static_cast<int>(count),
                     .x = in[inputs.size()],
                     .t = in[inputs.size() + 1],
                     .inputs = in.data(),
                     .outputs = out.data(),
                     .jacobian = entries.empty() ? nullptr : entries.data(),
                     .scratch = scratch.fit(shape.scratch)});
  for (auto& row : values.outputs) row.resize(x.size());
  for (auto& row : values.jacobian) row.resize(x.size());
  return values;
}

Values evaluate(const Function& function, std::span<const double> x, const Model& model,
                const Instant& instant, bool jacobian) {
  return evaluate(function, x, instant.t, read_inputs(function, x, model, instant), jacobian);
}

bool reads_rates(const Function& function, const Model& model) {
  const Shape& integrands = model.equations->shape();
  return std::ranges::any_of(function.shape().inputs, [&](const Input& input) {
    if (input.kind != Input::Kind::integral) return input.dt;
    return std::ranges::any_of(integrands.entries, [&](Entry entry) {
      return entry.output == model.size() + input.index && integrands.inputs[entry.input].dt;
    });
  });
}

std::vector<double> resolving_points(const Profile& profile, int parts) {
  const auto& mesh = profile.mesh();
  std::vector<double> x;
  for (std::size_t i = 0; i + 1 < mesh.size(); ++i) {
    for (int j = 0; j < parts; ++j)
      x.push_back(std::lerp(mesh[i], mesh[i + 1], static_cast<double>(j) / parts));
  }
  if (!mesh.empty()) x.push_back(mesh.back());
  return x;
}

double true_error(const Model& model, const Profile& profile, double t, std::span<const double> scales) {
  constexpr int parts = 16;  // The error changes sign at most 14 times in an interval.
  auto x = resolving_points(profile, parts);
  // At an interface the exact solution may take either side's value.
  std::erase_if(x, [&](double place) { return std::ranges::binary_search(profile.pieces().breaks, place); });
  const auto exact = evaluate(*model.exact, x, t).outputs;
  double worst = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    const int unknown = static_cast<int>(i);
    double scale = i < scales.size() ? scales[i] : 0;
    for (const double value : exact[i]) scale = std::fmax(scale, std::abs(value));
    for (std::size_t p = 0; p < x.size(); ++p) {
      if (!std::isfinite(exact[i][p])) continue;
      const double value =
          unknown < model.size() ? profile.value(unknown, x[p]) : profile.scalars()[i - model.size()];
      const double error = std::abs(value - exact[i][p]) / ((scale > 0 ? scale : 1) + std::abs(exact[i][p]));
      worst = std::isnan(error) ? std::numeric_limits<double>::infinity() : std::max(worst, error);
    }
  }
  return worst;
}

}  // namespace dynacol::detail
