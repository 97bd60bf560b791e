#include <algorithm>
#include <cmath>
#include <functional>
#include <random>

#include <catch2/catch.hpp>

#include <dynacol/model/detail/model.hpp>
#include <dynacol/pde/problem.hpp>

using namespace dynacol;
using F = Formula;

namespace {

/// The heat equation with a source, on the unit square.
std::shared_ptr<const detail::Model> with_source(const std::function<F(F, F)>& source) {
  return pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}, .periodic = true})
      .equations([&](F x, F t, F u) { return u.t() == u.xx() + source(x, t); })
      .initial([](F) { return 0; })
      .model({0, 1});
}

F bell(F s) { return exp(-s * s); }

/// Holds the place, and spans between one and twenty widths.
bool fits(Range extent, double place, double width) {
  return extent.from <= place && place <= extent.to && extent.to - extent.from > width &&
         extent.to - extent.from < 20 * width;
}

}  // namespace

TEST_CASE("peaks and fronts of any width and place are found, on a background too") {
  const std::vector<std::function<F(F)>> shapes = {bell, [](F s) { return tanh(s); },
                                                   [](F s) { return 1 / (1 + s * s); },
                                                   [](F s) { return 1 / (1 + exp(2 * s)); }};
  std::mt19937 random(3);
  for (int trial = 0; trial < 80; ++trial) {
    const double width = 5e-5 * std::pow(600, random() / 0x1p32);
    const double place = 0.15 + 0.7 * (random() / 0x1p32);
    const auto feature = [&](F s) {
      return (trial % 8 < 4 ? 0 : sin(2 * s)) + shapes[trial % 4]((s - place) / width);
    };
    CAPTURE(trial, width, place);
    const auto model = with_source([&](F x, F t) { return feature(x) * feature(t); });
    CHECK(std::ranges::any_of(model->spots, [&](Range spot) { return fits(spot, place, width); }));
    CHECK(std::ranges::any_of(model->kinks, [&](double t) { return std::abs(t - place) < 2 * width; }));
    CHECK(model->spots.size() <= 3);
    CHECK(model->breaks.empty());
  }
}

TEST_CASE("broad functions have no features") {
  const auto broad = [](F s) {
    return sin(20 * s) + 1 / (2 + s) + sqrt(1 + s) + bell(2 * s - 1) + tanh(3 * s);
  };
  const auto model =
      with_source([&](F x, F t) { return broad(x) * broad(t) + tanh(x - t) + 1 / (1 + x * t); });
  CHECK(model->spots.empty());
  CHECK(model->kinks.empty());
  CHECK(model->moving_features.empty());
}

TEST_CASE(
    "a divisor or a leading coefficient that nearly vanishes makes a spot, and one that does makes none") {
  const auto spots = [](const std::function<F(F, F)>& right_side) {
    return pde::Problem({.unknowns = {{"u"}}, .domain = {0, 1}, .periodic = true})
        .equations([&](F x, F, F u) { return u.t() == right_side(x, u); })
        .initial([](F) { return 0; })
        .model()
        ->spots;
  };
  const auto near_zero = [](F x) { return 1e-6 + pow(x - 0.3, 2); };
  CHECK(fits(spots([=](F x, F u) { return u.xx() - u / near_zero(x); }).at(0), 0.3, 1e-3));
  CHECK(fits(spots([=](F x, F u) { return near_zero(x) * u.xx(); }).at(0), 0.3, 1e-3));
  CHECK(spots([](F x, F u) { return u.xx() + u.x() / x + u / (x - 0.4); }).empty());
}

TEST_CASE("a flash that is narrow in both x and t is sighted") {
  const double width = GENERATE(1e-2, 1e-4, 1e-6);
  const bool gaussian = GENERATE(true, false);
  CAPTURE(width, gaussian);
  const auto model = with_source([&](F x, F t) {
    const F square = (pow(x - 0.1 - 0.5 * t, 2) + pow(t - 0.613, 2)) / (width * width);
    return gaussian ? exp(-square) : 1 / (1 + square);
  });
  const auto seen = std::ranges::find_if(model->moving_features, [&](const detail::MovingFeature& feature) {
    return std::abs(feature.t - 0.613) < width && fits(feature.x, 0.4065, width);
  });
  REQUIRE(seen != model->moving_features.end());
  CHECK(std::ranges::count(model->kinks, seen->t) == 1);
}

TEST_CASE("a moving source is sighted as it enters, and as it is switched on") {
  const auto model = with_source([](F x, F t) { return bell((x + 0.2 - t) / 1e-3) * where(t > 0.7, 1, 0); });
  REQUIRE(!model->moving_features.empty());
  CHECK(model->moving_features.front().t == Approx(0.2).margin(2e-3));
  CHECK(std::ranges::any_of(model->moving_features,
                            [](const auto& seen) { return seen.t == 0.7 && fits(seen.x, 0.5, 1e-3); }));
}

TEST_CASE("the edge of a moving window, and a pulse that is wide in x, are sighted") {
  const auto window = with_source([](F x, F t) { return where(abs(x - 0.3 - t / 2) < 1e-3, 1, 0); });
  REQUIRE(!window->moving_features.empty());
  CHECK(window->moving_features[0].t == 0);
  CHECK(window->moving_features[0].x.from == Approx(0.3).margin(3e-3));
  const auto pulse = with_source([](F x, F t) { return bell((t - 0.41) / (1e-4 * (1 + x))); });
  CHECK(std::ranges::any_of(pulse->kinks, [](double t) { return std::abs(t - 0.41) < 2e-4; }));
}
