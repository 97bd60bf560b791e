// Finds where `stop_when` comes true on a step's dense output, by sampling and then bracketing (Alefeld,
// Potra and Shi, 1995).

#include "event.hpp"

#include <algorithm>
#include <cmath>

#include <boost/math/tools/toms748_solve.hpp>

#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::detail {

double Event::value(const Span& span, double t) const {
  const auto profile = [&](bool rate) {
    return Profile(std::make_shared<const Piecewise>(interpolate(span, model_, t, rate)));
  };
  const bool rates = std::ranges::any_of(model_.stop_when->shape().inputs, &Input::dt);
  const Instant instant{span.origin + t, profile(false), rates ? profile(true) : Profile()};
  const double result =
      evaluate(*model_.stop_when, std::span(&model_.domain.from, 1), model_, instant).outputs[0][0];
  // A comparison with a NaN is false, and so is one of equals.
  return result > 0 || result < 0 ? result : -1e-300;
}

std::optional<double> Event::find(const Span& span) {
  if (!model_.stop_when) return std::nullopt;
  const double end = span.levels.front()->t;
  double from = span.from;
  double before = last_ ? *last_ : value(span, from);
  if (before > 0) return from;
  const double at_end = value(span, end);
  const double swing = std::abs(at_end - before);
  // Near the threshold the value may cross it and come back within the step.
  constexpr int parts_when_near = 8;
  const int parts = std::max(before, at_end) > -2 * std::max(swing, swing_) ? parts_when_near : 1;
  last_ = at_end;
  swing_ = swing;
  for (int j = 1; j <= parts; ++j) {
    const double to = j == parts ? end : std::lerp(span.from, end, 1.0 * j / parts);
    const double after = j == parts ? at_end : value(span, to);
    if (after > 0) {
      if (!(from < to)) return to;
      std::uintmax_t most_iterations = 60;
      const auto close = [&](double a, double b) { return b - a <= 1e-12 * (end - span.from); };
      return boost::math::tools::toms748_solve([&](double t) { return value(span, t); }, from, to, before,
                                               after, close, most_iterations)
          .second;
    }
    from = to;
    before = after;
  }
  return std::nullopt;
}

}  // namespace dynacol::detail
