#include <dynacol/model/detail/fingerprint.hpp>

#include <catch2/catch.hpp>

#include <dynacol/pde/problem.hpp>

namespace {

using namespace dynacol;
using Catch::Contains;

struct Rod {
  std::string title = "rod";
  std::string name = "u";
  double length = 1;
  double diffusivity = 1e-14;
  double left = 0;
  double pulse = 1;
  double spike = 1;
  double later = 1;

  [[nodiscard]] std::shared_ptr<const detail::Model> model() const {
    return pde::Problem({.title = title, .unknowns = {{name}}, .domain = {0, length}})
        .equations([*this](auto /*x*/, auto t, auto u) {
          return u.t() - diffusivity * u.xx() - where(t > 0.5 && t < 0.5001, pulse, 0) -
                 where(t > 2, later, 0);
        })
        .left([*this](auto u) { return u - left; })
        .right([](auto u) { return u; })
        .initial([*this](auto x) { return spike * exp(-1e8 * (x - 0.3) * (x - 0.3)); })
        .model({0, 3});
  }
};

std::string difference_from_default(const Rod& rod) {
  const std::string stored = detail::fingerprint(*Rod().model(), {0, 1}).json();
  return detail::difference(detail::Field::from_json(stored, "f", nullptr), *rod.model());
}

}  // namespace

TEST_CASE("a fingerprint tells problems apart by all that has shaped the solution, and by nothing else") {
  CHECK(difference_from_default({}).empty());
  CHECK(difference_from_default({.title = "another"}).empty());
  CHECK(difference_from_default({.later = 2}).empty());
  CHECK_THAT(difference_from_default({.name = "v"}), Contains("its unknowns are u"));
  CHECK_THAT(difference_from_default({.length = 2}), Contains("its domain is [0, 1]"));
  CHECK_THAT(difference_from_default({.diffusivity = 1.0001e-14}), Contains("equations"));
  CHECK_THAT(difference_from_default({.pulse = 2}), Contains("equations"));
  CHECK_THAT(difference_from_default({.left = 1e-3}), Contains("side conditions"));
  CHECK_THAT(difference_from_default({.spike = 2}), Contains("initial values"));
}
