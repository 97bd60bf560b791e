// Digests a model by weighted sums of its residuals and Jacobians at fixed quasi-random arguments.

#include <dynacol/model/detail/fingerprint.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include <dynacol/model/detail/evaluate.hpp>

// Stored fingerprints are compared with those of later releases, so the arguments below must never change.
namespace dynacol::detail {
namespace {

/// Places and times at which the functions are evaluated. Each time has places of its own.
constexpr int probe_places = 16;
constexpr int probe_times = 8;
/// The most further places, and times, that are aimed at narrow features.
constexpr std::size_t most_aimed = 32;
/// Values that agree to this share of their size differ only by the rounding of another machine or release.
constexpr double rounding = 1e-9;

struct Part {
  const char* key;
  const char* words;
  std::shared_ptr<const Function> Model::*function;
};
constexpr std::array<Part, 3> parts = {{{"equations", "equations", &Model::equations},
                                        {"conditions", "side conditions", &Model::conditions},
                                        {"start", "initial values", &Model::start}}};

/// The n-th of a sequence that fills (0, 1) evenly and avoids round numbers, where equations may jump.
double scattered(int n) { return std::fmod((n + 1) * std::numbers::phi, 1.0); }

/// A number for an input that does not depend on its place in the function's list.
int code(const Input& input, Range domain) {
  const bool point = input.kind == Input::Kind::point;
  const auto place = point ? std::lround(997 * (input.x - domain.from) / (domain.to - domain.from)) : 0;
  return static_cast<int>(input.kind) + 4 * input.dx + (input.dt ? 20 : 0) +
         (point && input.side == Side::before ? 40 : 0) + 83 * input.index + 7 * static_cast<int>(place);
}

/// A weighted sum of the values, which is small to store and changes with any of them, and the sum of their
/// sizes.
std::array<double, 2> digest(const std::vector<double>& values, int first) {
  std::array<double, 2> sums{};
  for (int n = first; const double value : values) {
    const double term = (1 + scattered(n++)) * (std::isfinite(value) ? value : 0);
    sums = {sums[0] + term, sums[1] + std::abs(term)};
  }
  return sums;
}

/// Where the functions are evaluated. It is stored, so that a later problem is evaluated at the same points.
struct Probes {
  double start = 0;
  std::vector<double> times;
  std::vector<double> places;  ///< Beside the scattered ones.
};

/// Adds a point between each two of these marks that lie in the range, so that no pulse is missed.
void aim_between(std::vector<double> marks, Range range, std::vector<double>& probes) {
  std::erase_if(marks, [=](double mark) { return mark <= range.from || mark >= range.to; });
  if (marks.empty()) return;
  marks.insert(marks.begin(), range.from);
  marks.push_back(range.to);
  for (std::size_t i = 0; i + 1 < marks.size(); i += 1 + marks.size() / most_aimed)
    probes.push_back(std::lerp(marks[i], marks[i + 1], scattered(0)));
}

Probes choose_probes(const Model& model, Range time) {
  Probes probes{time.from, {}, {}};
  for (int moment = 0; moment < probe_times; ++moment)
    probes.times.push_back(std::lerp(time.from, time.to, scattered(moment)));
  aim_between(model.jumps, time, probes.times);
  aim_between(model.kinks, time, probes.times);
  std::vector<double> marks = model.hints;
  for (const Break& place : model.breaks) marks.push_back(place.x);
  std::ranges::sort(marks);
  aim_between(marks, model.domain, probes.places);
  for (std::size_t i = 0; i < model.hints.size(); i += 1 + model.hints.size() / most_aimed)
    probes.places.push_back(model.hints[i]);
  return probes;
}

/// Digests of the outputs and, so that a change in a tiny coefficient shows, of each derivative by itself.
/// They are indexed [time][output, then entry][sum, size], with the entries in an order of their own.
std::vector<double> probe(const Model& model, const Part& part, Probes probes) {
  const Range domain = model.domain;
  const auto& function = model.*part.function;
  std::vector<double> digests;
  if (function == nullptr) return digests;
  if (part.function == &Model::start) probes.times.assign(probe_times, probes.start);
  const Shape& shape = function->shape();
  for (int moment = 0; const double t : probes.times) {
    const int first = moment++ * probe_places;
    std::vector<double> x;
    std::vector<std::vector<double>> inputs(shape.inputs.size());
    for (int n = first; n < first + probe_places; ++n)
      x.push_back(std::lerp(domain.from, domain.to, scattered(n)));
    x.insert(x.end(), probes.places.begin(), probes.places.end());
    for (int n = first; n < first + std::ssize(x); ++n) {
      // Positive and below 1, where roots, logarithms and fractions of a whole make sense.
      for (std::size_t i = 0; i < inputs.size(); ++i)
        inputs[i].push_back(0.1 + 0.8 * scattered(static_cast<int>(
                                            (n + 2LL) * (code(shape.inputs[i], domain) + 3) % 100'003)));
    }
    const Values values = evaluate(*function, x, t, inputs, true);
    std::vector<std::pair<std::array<int, 2>, std::array<double, 2>>> rows;
    for (int i = 0; i < shape.outputs; ++i) rows.push_back({{i, -1}, digest(values.outputs[i], first)});
    for (std::size_t i = 0; i < shape.entries.size(); ++i) {
      const Entry entry = shape.entries[i];
      // A derivative that is always zero is left out, since one release may list it and another not.
      if (const auto sums = digest(values.jacobian[i], first); sums[1] > 0)
        rows.push_back({{entry.output, code(shape.inputs[entry.input], domain)}, sums});
    }
    std::ranges::sort(rows);
    for (const auto& row : rows) digests.insert(digests.end(), row.second.begin(), row.second.end());
  }
  return digests;
}

bool agree(const std::vector<double>& a, const std::vector<double>& b) {
  if (a.size() != b.size()) return false;
  for (std::size_t i = 0; i + 1 < a.size(); i += 2)
    if (std::abs(a[i] - b[i]) > rounding * std::max(a[i + 1], b[i + 1])) return false;
  return true;
}

std::string unknowns_of(const Model& model) {
  std::string text;
  for (const Unknown& unknown : model.unknowns)
    text += fmt::format(", {} (order {})", unknown.name, unknown.order);
  for (const Scalar& scalar : model.scalars) text += fmt::format(", {} (scalar)", scalar.name);
  return text.erase(0, 2);
}

std::string domain_of(const Model& model) {
  std::string text = fmt::format("[{:.14g}, {:.14g}]", model.domain.from, model.domain.to);
  for (const Break& place : model.breaks) text += fmt::format(", a jump at {:.14g}", place.x);
  return model.periodic ? text + ", periodic" : text;
}

}  // namespace

Document fingerprint(const Model& model, Range time) {
  Document record;
  record.set("unknowns", unknowns_of(model)).set("domain", domain_of(model));
  const Probes probes = choose_probes(model, time);
  record.set("from", probes.start).set("times", probes.times).set("places", probes.places);
  for (const Part& part : parts) record.set(part.key, probe(model, part, probes));
  return record;
}

std::string difference(const Field& stored, const Model& model) {
  if (const std::string was = stored["unknowns"].text(); was != unknowns_of(model))
    return fmt::format("its unknowns are {}, and this problem's are {}", was, unknowns_of(model));
  if (const std::string was = stored["domain"].text(); was != domain_of(model))
    return fmt::format("its domain is {}, and this problem's is {}", was, domain_of(model));
  const Probes probes{stored["from"].number(), stored["times"].numbers(), stored["places"].numbers()};
  for (const Part& part : parts) {
    if (!agree(stored[part.key].numbers(), probe(model, part, probes)))
      return fmt::format("its {}, or a parameter in them, differ from this problem's", part.words);
  }
  return "";
}

}  // namespace dynacol::detail
