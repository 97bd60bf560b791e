// Builds first iterates: the user's guess as pieces, or the least polynomials that meet the conditions.

#include "guess.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include <fmt/core.h>

#include <dynacol/lib/detail/buffer.hpp>
#include <dynacol/lib/detail/gauss.hpp>

namespace dynacol::detail {
namespace {

/// Coefficients of a piece of the model's own guess: enough for a fair fourth derivative.
constexpr int given_terms = batch_multiple;
/// Coefficients of a guess that meets the conditions: enough for those of a fourth-order equation.
constexpr int fitted_terms = 4;

/// Each degree costs far more than the one below, so the lowest that will do is taken.
constexpr std::array<double, fitted_terms> degree_weights = {1, 1e-3, 1e-6, 1e-9};

void shape_pieces(const Model& model, std::span<const double> mesh, int terms, Piecewise& pieces) {
  pieces.mesh.assign(mesh.begin(), mesh.end());
  pieces.orders.assign(model.size(), 0);
  pieces.degrees.assign(model.size(), terms - 1);
  pieces.breaks.clear();
  pieces.terms = terms;
  pieces.coefficients.assign((mesh.size() - 1) * model.size() * terms, 0.0);
  pieces.scalars.assign(model.scalars.size(), 0.0);
}

void interpolate_start(const Model& model, std::span<const double> mesh, Piecewise& pieces) {
  const Shape& shape = model.start->shape();
  const std::array ends = {mesh.front(), mesh.back()};
  shape_pieces(model, shape.uses_x ? mesh : ends, given_terms, pieces);
  const auto& s = gauss(given_terms).points;
  const std::size_t count = static_cast<std::size_t>(pieces.intervals()) * given_terms;
  Buffer memory;
  double* x = memory.fit((2 + shape.outputs) * count + shape.scratch);
  std::fill_n(x + count, count, 0.0);
  for (std::size_t p = 0; p < count; ++p) {
    const double* ends_here = &pieces.mesh[p / given_terms];
    x[p] = ends_here[0] + (ends_here[1] - ends_here[0]) * (s[p % given_terms] + 1) / 2;
  }
  std::vector<double*> outputs(shape.outputs);
  for (int i = 0; i < shape.outputs; ++i) outputs[i] = x + (2 + i) * count;
  model.start->evaluate({.count = static_cast<int>(count),
                         .x = x,
                         .t = x + count,
                         .outputs = outputs.data(),
                         .scratch = x + (2 + shape.outputs) * count});
  for (int u = 0; u < model.size(); ++u) {
    for (int i = 0; i < pieces.intervals(); ++i) {
      std::copy_n(outputs[u] + static_cast<std::ptrdiff_t>(i) * given_terms, given_terms, pieces.piece(i, u));
      to_powers(s, pieces.piece(i, u));
    }
  }
  for (std::size_t i = 0; i < pieces.scalars.size(); ++i) pieces.scalars[i] = outputs[model.size() + i][0];
}

/// The conditions, linearised at a guess.
class Conditions {
 public:
  Conditions(const Model& model, const Piecewise& guess) : shape_(model.conditions->shape()) {
    const std::size_t count = shape_.inputs.size() + shape_.outputs + shape_.entries.size();
    double* numbers = memory_.fit(shape_.scratch + count) + shape_.scratch;
    std::vector<double*> pointers(count);
    std::iota(pointers.begin(), pointers.end(), numbers);
    for (const Input& input : shape_.inputs) {
      *numbers = 0;
      if (input.kind == Input::Kind::point) *numbers = guess.value_on(0, input.index, input.x, input.dx);
      if (input.kind == Input::Kind::scalar) *numbers = guess.scalars[input.index];
      ++numbers;
    }
    residuals_ = numbers;
    double* const* outputs = pointers.data() + shape_.inputs.size();
    const double t = 0;
    model.conditions->evaluate(
        {1, &model.domain.from, &t, pointers.data(), outputs, outputs + shape_.outputs, memory_.data()});
  }

  /// Sets a condition's derivatives by the coefficients, each times its weight, and then its right side.
  /// False for one that reads an integral, or is not finite.
  bool row(int condition, const Model& model, std::span<double> row) const {
    const double half = (model.domain.to - model.domain.from) / 2;
    std::ranges::fill(row, 0.0);
    row.back() = -residuals_[condition];
    for (std::size_t e = 0; e < shape_.entries.size(); ++e) {
      if (shape_.entries[e].output != condition) continue;
      const Input& input = shape_.inputs[shape_.entries[e].input];
      if (input.kind == Input::Kind::integral) return false;
      if (input.kind != Input::Kind::point) continue;
      const double s = (input.x - model.domain.from) / half - 1;
      double weight = residuals_[shape_.outputs + e];
      for (int d = 0; d < input.dx; ++d) weight /= half;
      for (int power = 0; power < fitted_terms; ++power) {
        std::array<double, fitted_terms> monomial{};
        monomial.at(power) = 1;
        row[input.index * fitted_terms + power] +=
            weight * degree_weights.at(power) * polynomial(monomial, s, input.dx);
      }
    }
    return std::isfinite(std::accumulate(row.begin(), row.end(), 0.0));
  }

 private:
  const Shape& shape_;
  Buffer memory_;
  const double* residuals_ = nullptr;  ///< The Jacobian follows them.
};

/// Adds the least change that meets the linearised conditions, by Gram-Schmidt on their rows.
void meet_conditions(const Model& model, Piecewise& guess) {
  // A row that shrinks by this much depends on those before it.
  constexpr double dependent = 1e-13;
  if (!model.conditions) return;
  const Conditions conditions(model, guess);
  const std::size_t size = guess.coefficients.size();
  const int count = model.conditions->shape().outputs;
  std::vector<double> rows(count * (size + 1));
  const auto dot = [&](const double* a, const double* b) { return std::inner_product(a, a + size, b, 0.0); };
  double* row = rows.data();
  for (int c = 0; c < count; ++c) {
    if (!conditions.row(c, model, {row, size + 1})) continue;
    const double before = std::sqrt(dot(row, row));
    for (int round = 0; round < 2; ++round) {
      for (const double* other = rows.data(); other != row; other += size + 1) {
        const double share = dot(row, other);
        for (std::size_t j = 0; share != 0 && j <= size; ++j) row[j] -= share * other[j];
      }
    }
    const double after = std::sqrt(dot(row, row));
    if (after <= dependent * before) continue;
    for (std::size_t j = 0; j <= size; ++j) row[j] /= after;
    for (std::size_t j = 0; j < size; ++j)
      guess.coefficients[j] += row[size] * row[j] * degree_weights.at(j % fitted_terms);
    row += size + 1;
  }
}

}  // namespace

void make_guess(const Model& model, Guess guess, std::span<const double> mesh, Piecewise& pieces) {
  if (guess == Guess::given) return interpolate_start(model, mesh, pieces);
  const std::array ends = {mesh.front(), mesh.back()};
  std::vector<double> scalars(model.scalars.size(), 0.0);
  if (model.start && !scalars.empty()) {
    interpolate_start(model, ends, pieces);
    scalars = pieces.scalars;
  }
  shape_pieces(model, ends, fitted_terms, pieces);
  pieces.scalars = std::move(scalars);
  if (guess == Guess::arch || guess == Guess::one) {
    std::ranges::replace(pieces.scalars, 0.0, 1.0);
    for (int u = 0; u < model.size(); ++u) {
      pieces.piece(0, u)[0] = 1;
      pieces.piece(0, u)[2] = guess == Guess::arch ? -0.75 : 0;
    }
  }
  if (guess == Guess::conditions || guess == Guess::arch) meet_conditions(model, pieces);
}

void check_guess(const Model& model, const Piecewise& pieces) {
  if (pieces.unknowns() != model.size() || pieces.scalars.size() != model.scalars.size()) {
    throw InputError(fmt::format("the guess has {} unknowns and {} scalars; the problem has {} and {}",
                                 pieces.unknowns(), pieces.scalars.size(), model.size(),
                                 model.scalars.size()));
  }
  const auto finite = [](double value) { return std::isfinite(value); };
  if (!std::ranges::all_of(pieces.coefficients, finite) || !std::ranges::all_of(pieces.scalars, finite)) {
    throw InputError("the guess has values that are not finite");
  }
}

}  // namespace dynacol::detail
