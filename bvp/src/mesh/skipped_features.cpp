// Collocation is Galerkin's method with the integrals taken by Gauss quadrature. The defect here is what that
// quadrature misses: the residual's projection on the polynomials, less its values at the Gauss points.

#include <dynacol/bvp/detail/skipped_features.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include <dynacol/lib/detail/gauss.hpp>
#include <dynacol/lib/detail/periodic.hpp>

namespace dynacol::detail {
namespace {

/// An interval holds at most about one wave of the solution, which five samples show.
constexpr int samples_in_x = 5;

/// A switch in x alone has a mesh point or a cap, and hides nothing unless it stands within another.
bool watched(const Switch& what) { return what.varies_in_x && (!what.known || what.reads_t || what.inner); }

/// The Lagrange polynomials of a rule's points, at a place in an interval.
std::array<double, max_terms> cardinals(const Rule& rule, Range interval, double x) {
  const double s = 2 * (x - interval.from) / (interval.to - interval.from) - 1;
  std::array<double, max_terms> values{};
  for (std::size_t q = 0; q < rule.points.size(); ++q) {
    double above = 1;
    double below = 1;
    for (std::size_t r = 0; r < rule.points.size(); ++r) {
      if (r != q) above *= s - rule.points[r], below *= rule.points[q] - rule.points[r];
    }
    values[q] = above / below;
  }
  return values;
}

}  // namespace

// Rates are known only at the Gauss points, and they and the globals are those of the last evaluation.
void SkippedFeatures::read(const Input& input, std::span<const LinePoint> points, double* values) const {
  if (input.kind == Input::Kind::field && !input.dt) {
    for (const auto [line, x] : points)
      *values++ = pieces_->value_on(intervals_[line], input.index, x, input.dx);
    return;
  }
  const auto& inputs = system_.model().equations->shape().inputs;
  const double* row = system_.input(static_cast<int>(std::ranges::find(inputs, input) - inputs.begin()));
  std::fill_n(values, points.size(), input.kind == Input::Kind::field ? 0 : row[0]);
  for (std::size_t p = 0; input.kind == Input::Kind::field && p < points.size(); ++p) {
    const auto [line, x] = points[p];
    const auto weights = cardinals(gauss(system_.points()), lines_[line], x);
    for (int q = 0; q < system_.points(); ++q)
      values[p] += weights[q] * row[q * system_.blocks().stride() + intervals_[line]];
  }
}

void SkippedFeatures::sample(const Function& function, std::span<const LinePoint> points,
                             std::vector<std::vector<double>>& outputs) {
  const Model& model = system_.model();
  const bool drifted = pieces_->mesh.front() != model.domain.from;
  inputs_.fit(function, points.size());
  std::ranges::transform(points, inputs_.x(), [&](LinePoint point) {
    return drifted ? wrapped(point.place, model.domain) : point.place;
  });
  std::fill_n(inputs_.t(), points.size(), t_);
  for (std::size_t i = 0; const Input& input : function.shape().inputs)
    read(input, points, inputs_.input(i++));
  inputs_.evaluate(outputs);
}

bool SkippedFeatures::varies(int interval, const Input& input) const {
  if (input.kind != Input::Kind::field || input.dt) return input.kind == Input::Kind::field;
  const double* powers = pieces_->piece(interval, input.index);
  double change = 0;
  for (int power = input.dx + 1; power < pieces_->terms; ++power) change += std::abs(powers[power]);
  return change >
         resting_tolerances * system_.measure.tolerances[input.index] * system_.measure.scales[input.index];
}

/// Leaves as lines the intervals that the screen suspects, and cuts those that prove crowded.
std::vector<Segment> SkippedFeatures::crowded_segments(const Switches& switches) {
  const auto& mesh = pieces_->mesh;
  lines_.resize(mesh.size() - 1);
  for (std::size_t i = 0; i < lines_.size(); ++i) lines_[i] = {mesh[i], mesh[i + 1]};
  intervals_.resize(lines_.size());
  std::iota(intervals_.begin(), intervals_.end(), 0);
  const LineSampler sampler = [this](const Function& function, auto points, auto& outputs) {
    sample(function, points, outputs);
  };
  const auto moves = [&](int line, int which) {
    return switches.list[which].reads_x ||
           reads_any(switches, which, [&](const Input& input) { return varies(line, input); });
  };
  screen_.count(switches, lines_, sampler, samples_in_x, watched, moves);
  // One jump is enough, as it may lie beyond the outer Gauss points.
  const auto jumps = [&](int i) {
    for (int which = 0; which < std::ssize(switches.list); ++which) {
      const Switch& what = switches.list[which];
      if (what.kind == Switch::Kind::jump && watched(what) && moves(i, which)) return true;
    }
    return false;
  };
  std::erase_if(intervals_, [&](int i) {
    return screen_.crossings[i] < crowd && (screen_.crossings[i] == 0 || !jumps(i));
  });
  if (intervals_.empty()) return {};
  lines_.clear();
  for (const int i : intervals_) lines_.push_back({mesh[i], mesh[i + 1]});
  const auto crossings = find_crossings(switches, lines_, sampler);
  std::vector<int> counts(lines_.size());
  for (const Crossing& at : crossings)
    counts[at.line] += switches.list[at.which].kind == Switch::Kind::jump ? crowd : 1;
  auto segments = cut_at(crossings, lines_);
  std::erase_if(segments, [&](const Segment& segment) { return counts[segment.line] < crowd; });
  return segments;
}

void SkippedFeatures::project(std::span<const Segment> segments) {
  const int k = system_.points();
  const Rule& own = gauss(k);
  const Rule& fine = gauss(k + 1);
  std::vector<LinePoint> points;
  std::vector<double> weights;
  const auto add = [&](const Rule& rule, int line, Range range, double sign) {
    const double share = sign * (range.to - range.from) / (lines_[line].to - lines_[line].from);
    for (std::size_t q = 0; q < rule.points.size(); ++q) {
      points.push_back({line, std::lerp(range.from, range.to, (rule.points[q] + 1) / 2)});
      weights.push_back(share * rule.weights[q]);
    }
  };
  for (int last = -1; const auto& [line, range] : segments) {
    if (std::exchange(last, line) != line) add(own, line, lines_[line], -1);
    add(fine, line, range, 1);
  }
  std::vector<std::vector<double>> values;
  sample(*system_.model().equations, points, values);
  defects_.assign(values.size() * lines_.size() * k, 0);
  for (std::size_t p = 0; p < points.size(); ++p) {
    const auto [line, x] = points[p];
    const auto basis = cardinals(own, lines_[line], x);
    for (std::size_t e = 0; e < values.size(); ++e) {
      // Between the Gauss points the solution may undershoot, and leave the domain of a root or a logarithm.
      if (!std::isfinite(values[e][p])) continue;
      double* defect = &defects_[(e * lines_.size() + line) * k];
      for (int q = 0; q < k; ++q) defect[q] += weights[p] * values[e][p] * basis[q] / own.weights[q];
    }
  }
}

void SkippedFeatures::add_defect(int output, double* residuals) const {
  const double* defect = &defects_[output * lines_.size() * system_.points()];
  for (const int i : intervals_) {
    for (std::size_t p = i; p < system_.row_size(); p += system_.blocks().stride()) residuals[p] += *defect++;
  }
}

double SkippedFeatures::raise(const Piecewise& pieces, double t, std::span<double> errors) {
  defects_.clear();
  const Function& equations = *system_.model().equations;
  const Switches* switches = equations.switches();
  if (switches == nullptr || std::ranges::none_of(switches->list, watched)) return 0;
  pieces_ = &pieces;
  t_ = t;
  const auto segments = crowded_segments(*switches);
  if (segments.empty()) return 0;
  project(segments);

  const int k = system_.points();
  std::vector<double> shares(lines_.size());  // Of the largest defect, in the equation where that is most.
  const double effect = newton_.effect_of([&] {
    const double* defect = defects_.data();
    for (int e = 0; e < equations.shape().outputs; ++e) {
      std::vector<double> sizes(lines_.size());
      for (std::size_t line = 0; line < lines_.size(); ++line) {
        for (int q = 0; q < k; ++q, ++defect)
          sizes[line] += std::abs(*defect) * (lines_[line].to - lines_[line].from);
      }
      add_defect(e, system_.residual(e));
      const double largest = std::ranges::max(sizes);
      for (std::size_t line = 0; largest > 0 && line < lines_.size(); ++line)
        shares[line] = std::max(shares[line], sizes[line] / largest);
    }
  });
  for (std::size_t line = 0; line < lines_.size(); ++line)
    errors[intervals_[line]] = std::max(errors[intervals_[line]], effect * shares[line]);
  return effect;
}

}  // namespace dynacol::detail
