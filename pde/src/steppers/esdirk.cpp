#include <algorithm>
#include <cmath>
#include <limits>

#include <dynacol/lib/detail/rough.hpp>

#include "stepper.hpp"

namespace dynacol::detail {
namespace {

// The implicit half of ARK4(3)6L[2]SA (Kennedy and Carpenter, 2003): order 4, stage order 2, L-stable and
// stiffly accurate, with an embedded formula of order 3.
constexpr int stages = 6;
constexpr double diagonal = 0.25;
constexpr std::array<double, stages> abscissae = {0, 0.5, 83.0 / 250, 31.0 / 50, 17.0 / 20, 1};
constexpr std::array<std::array<double, stages>, stages> tableau = {{
    {},
    {0.25},
    {8611.0 / 62500, -1743.0 / 31250},
    {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108},
    {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768, 2285395.0 / 8070912},
    {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211},
}};
constexpr std::array<double, stages> embedded = {4586570599.0 / 29645900160, 0,
                                                 178811875.0 / 945068544,    814220225.0 / 1159782912,
                                                 -3700637.0 / 11593932,      61727.0 / 225920};

/// Everything in a step is a sum of its *parts*: the old level, the step times its rate, and stages 1 to 5.
constexpr int parts = stages + 1;
using Sum = std::array<double, parts>;

constexpr Sum add(Sum a, double factor, const Sum& b) {
  for (int j = 0; j < parts; ++j) a[j] += factor * b[j];
  return a;
}
constexpr Sum part(int j) {
  Sum sum{};
  sum[j] = 1;
  return sum;
}

struct Sums {
  std::array<Sum, stages> known{};  ///< A stage, less its own implicit term.
  Sum embedded{};
  std::array<Sum, 2> inner{};  ///< The cubic Hermite interpolant at a third and two thirds of the step.
};

constexpr Sums sums = [] {
  Sums made;
  std::array<Sum, stages> rates{part(1)};
  for (int i = 1; i < stages; ++i) {
    made.known[i] = part(0);
    for (int j = 0; j < i; ++j) made.known[i] = add(made.known[i], tableau[i][j], rates[j]);
    rates[i] = add({}, 1 / diagonal, add(part(i + 1), -1, made.known[i]));
  }
  made.embedded = part(0);
  for (int j = 0; j < stages; ++j) made.embedded = add(made.embedded, embedded[j], rates[j]);
  for (int i = 0; i < 2; ++i) {
    const double s = (i + 1) / 3.0;
    const double rise = s * s * (3 - 2 * s);
    made.inner[i] =
        add(add(add(add({}, 1 - rise, part(0)), rise, part(stages)), s * (1 - s) * (1 - s), rates[0]),
            -s * s * (1 - s), rates[stages - 1]);
  }
  return made;
}();

/// A step leaves four levels: its ends and two between. Their cubic is its dense output, predicts the next
/// step's stages, and has the rate that the next step starts from, on whatever lines that one takes.
class Esdirk final : public Stepper {
 public:
  Esdirk(const Workbench& bench, bool fixed, bool waves) : bench_(bench), fixed_(fixed), waves_(waves) {}

  double attempt(double t) override {
    LevelHistory& history = bench_.history;
    const Collocation& collocation = bench_.collocation;
    const double step = t - history.now();
    const int count = history.known();
    rate_weights_ = slope_weights(history.times(count), history.now());
    for (double& weight : rate_weights_) weight *= step;
    history.combine(rate_weights_, count, rate_.fit(collocation.size()));
    parts_ = {history[0].samples.data(), rate_.data()};
    for (int i = 1; i < stages; ++i) {
      Sampled& own = stage(i);
      stage_ = {i + 1 == stages ? t : history.now() + abscissae[i] * step, 1 / (diagonal * step),
                past_.fit(collocation.size())};
      combine(add({}, -stage_.alpha, sums.known[i]), i + 1, past_.data());
      history.prepare(own);
      history.extrapolate(stage_.t, std::min(count, cubic), own.samples.data());
      const bool solved =
          fixed_ ? bench_.corrector.solve_patiently(stage_, own) : bench_.corrector.solve(stage_, own);
      if (!solved) {
        std::swap(own, bench_.next);
        return std::numeric_limits<double>::infinity();
      }
      parts_[i + 1] = own.samples.data();
    }
    if (fixed_) return 0;
    combine(sums.embedded, parts, embedded_.fit(collocation.size()));
    return margin() * bench_.corrector.miss(bench_.next.samples.data(), embedded_.data());
  }

  [[nodiscard]] Stage stage() const override { return stage_; }

  double reject(double error) override {
    return std::isinf(error) ? 0.25 : std::clamp(growth(error), 0.1, safety);
  }

  double accept(double error, Span& span) override {
    LevelHistory& history = bench_.history;
    const double from = history.now();
    set_start_pieces();
    for (int i = 0; i < 2; ++i) make_inner(i, from + (i + 1) * (stage_.t - from) / 3);
    for (Sampled& inner : inner_) history.push(inner);
    history.push(bench_.next);
    history.keep(cubic);
    span.order = 4;
    history.describe(cubic, span);
    return std::min(growth(error), most_growth);
  }

 private:
  static constexpr int cubic = 4;
  static constexpr double safety = 0.85;
  static constexpr double most_growth = 20;
  static double growth(double error) { return safety * rough_power(error + 1e-30, -0.25); }

  /// The embedded formula is so good that its miss is hardly above the true error of a step. Where those add
  /// up, the later steps of a long run get a smaller share.
  [[nodiscard]] double margin() const {
    constexpr double least = 20;
    constexpr double most = 40;
    constexpr double each_step = 0.1;
    return waves_ ? std::clamp(each_step * bench_.pace.age, least, most) : 1;
  }

  Sampled& stage(int i) { return i + 1 == stages ? bench_.next : stages_[i - 1]; }

  void combine(const Sum& sum, int count, double* out) const {
    bench_.collocation.kernels().combine(out, bench_.collocation.size(), sum.data(), parts_.data(), count);
  }

  /// The first two parts as pieces on the present lines.
  void set_start_pieces() {
    const LevelHistory& history = bench_.history;
    const int count = history.known();
    start_ = history[0].level->pieces;
    start_rate_ = start_;
    if (std::ranges::all_of(std::span(&history[0], count), &Sampled::on_lines)) {
      clear(start_rate_);
      for (int j = 0; j < count; ++j) accumulate(start_rate_, rate_weights_[j], history[j].level->pieces);
      return;
    }
    Span span;
    history.describe(count, span);
    const Lines lines{history.mesh(), history.velocity(), history.now()};
    const Model& model = bench_.collocation.model();
    start_ = sum_along(lines, history.now(), std::span(span.levels).first(1), {1}, model);
    // As a rate, with no drift to take off: its slope jumps where that of the velocity does.
    const Weights no_drift{};
    start_rate_ = sum_along(lines, history.now(), span.levels, rate_weights_, model, &no_drift);
  }

  void make_inner(int i, double t) {
    Sampled& inner = inner_[i];
    bench_.history.prepare(inner);
    combine(sums.inner[i], parts, inner.samples.data());
    inner.level->t = t;
    Piecewise& pieces = inner.level->pieces = bench_.next.level->pieces;
    for (std::size_t p = 0; p < pieces.mesh.size(); ++p)
      pieces.mesh[p] -= (stage_.t - t) * bench_.history.velocity()[p];
    clear(pieces);
    accumulate(pieces, sums.inner[i][0], start_);
    accumulate(pieces, sums.inner[i][1], start_rate_);
    for (int j = 1; j < stages; ++j) accumulate(pieces, sums.inner[i][j + 1], stage(j).level->pieces);
  }

  static void clear(Piecewise& pieces) {
    std::ranges::fill(pieces.coefficients, 0);
    std::ranges::fill(pieces.scalars, 0);
  }
  static void accumulate(Piecewise& sum, double weight, const Piecewise& term) {
    for (std::size_t c = 0; c < sum.coefficients.size(); ++c)
      sum.coefficients[c] += weight * term.coefficients[c];
    for (std::size_t s = 0; s < sum.scalars.size(); ++s) sum.scalars[s] += weight * term.scalars[s];
  }

  Workbench bench_;
  bool fixed_;
  bool waves_;
  Stage stage_;
  Weights rate_weights_{};
  std::array<const double*, parts> parts_{};
  std::array<Sampled, stages - 2> stages_;
  std::array<Sampled, 2> inner_;
  Buffer rate_;
  Buffer past_;
  Buffer embedded_;
  Piecewise start_;
  Piecewise start_rate_;
};

}  // namespace

std::unique_ptr<Stepper> make_esdirk(const Workbench& bench, bool fixed, bool waves) {
  return std::make_unique<Esdirk>(bench, fixed, waves);
}

}  // namespace dynacol::detail
