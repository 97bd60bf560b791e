#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/lib/detail/mesh.hpp>
#include <dynacol/lib/detail/rough.hpp>
#include <dynacol/lib/detail/staircase.hpp>

using namespace dynacol::detail;

namespace {

std::vector<const Kernels*> all_kernels() {
  std::vector<const Kernels*> all;
  for (int rank = 0; available_kernels(rank) != nullptr; ++rank) all.push_back(available_kernels(rank));
  return all;
}

class Random {
 public:
  double operator()() { return static_cast<double>(engine_()) / 0x1p31 - 1; }
  double* fill(Buffer& buffer, std::size_t count) {
    double* values = buffer.fit(count);
    std::generate_n(values, count, std::ref(*this));
    return values;
  }

 private:
  std::mt19937 engine_{7};
};

}  // namespace

TEST_CASE("the kernels on arrays agree with plain loops") {
  const Kernels& kernels = *GENERATE(from_range(all_kernels()));
  constexpr std::size_t count = 40;
  Random random;
  std::vector<Buffer> buffers(10);
  std::vector<const double*> arrays(9);
  std::vector<double> weights(9);
  for (std::size_t j = 0; j < arrays.size(); ++j)
    arrays[j] = random.fill(buffers[j], count), weights[j] = random();
  double* out = buffers.back().fit(count);

  for (int terms = 1; terms <= 9; ++terms) {
    kernels.combine(out, count, weights.data(), arrays.data(), terms);
    for (std::size_t i = 0; i < count; i += 3) {
      double sum = 0;
      for (int j = 0; j < terms; ++j) sum += weights[j] * arrays[j][i];
      CHECK(out[i] == Approx(sum).margin(1e-14));
    }
  }
  kernels.affine(out, count, arrays[0], 3, arrays[1], arrays[2], arrays[3]);
  double distance = 0;
  double largest = 0;
  for (std::size_t i = 0; i < count; ++i) {
    CHECK(out[i] == Approx(arrays[0][i] + 3 * arrays[1][i] - arrays[2][i] * arrays[3][i]).margin(1e-14));
    distance = std::max(distance, std::abs(out[i] - arrays[0][i]) / (2 + std::abs(out[i])));
    largest = std::max(largest, std::abs(out[i]));
  }
  CHECK(kernels.distance(out, arrays[0], count, 2) == Approx(distance));
  CHECK(kernels.largest(out, count) == largest);
  out[13] = GENERATE(NAN, INFINITY);
  CHECK(std::isnan(kernels.distance(arrays[0], out, count, 2)));
  CHECK(std::isnan(kernels.largest(out, count)));
}

TEST_CASE("a random staircase gives back the solution that made its right side") {
  const Kernels& kernels = *GENERATE(from_range(all_kernels()));
  const std::size_t states = GENERATE(1, 2, 3, 4, 5, 6, 8, 21);
  CAPTURE(kernels.name, states);
  const int all = static_cast<int>(states);
  // Side rows at the left end, inside and at the right end.
  const std::vector<int> rows = {all + all / 3, all, all + all / 2 - all / 3, all, all - all / 2};
  Staircase stairs(kernels);
  REQUIRE(stairs.reshape(all, rows));
  Random random;
  std::vector<double> solution((rows.size() + 1) * states);
  std::ranges::generate(solution, std::ref(random));
  for (std::size_t stage = 0; stage < rows.size(); ++stage) {
    double* entry = stairs.rows(stage);
    for (int r = 0; r < rows[stage]; ++r) {
      double& side = stairs.sides(stage)[r] = 0;
      for (std::size_t c = 0; c < 2 * states; ++c, ++entry) {
        *entry = stage + 1 == rows.size() && c >= states ? 0 : random();
        side += *entry * solution[stage * states + c];
      }
    }
  }
  stairs.factor();
  stairs.solve();
  for (std::size_t i = 0; i < rows.size() * states; ++i)
    CHECK(stairs.states(0)[i] == Approx(solution[i]).margin(1e-9));
  CHECK_FALSE(stairs.reshape(all, std::vector{all - 1, all + 1}));
}

TEST_CASE("a mesh meets the wishes for its widths, is graded, and keeps its fixed points") {
  const std::vector<double> old = {0, 0.3, 0.30001, 0.5, 1};
  const std::vector<double> wishes = {0.1, 1e-6, 0.1, 0.2};
  Mesher mesher({0.5}, false, 2);
  const double count = mesher.plan(old, wishes);
  std::vector<double> mesh;
  mesher.make(old, mesh);
  REQUIRE(static_cast<double>(mesh.size()) == count + 1);
  CHECK(count < 80);
  CHECK(std::ranges::binary_search(mesh, 0.5));
  for (std::size_t i = 1; i < mesh.size(); ++i) {
    const double width = mesh[i] - mesh[i - 1];
    const auto within = std::ranges::upper_bound(old, mesh[i] - width / 2) - old.begin() - 1;
    CHECK(width <= 1.5 * wishes[within]);
    if (i > 1) CHECK(std::abs(std::log2(width / (mesh[i - 1] - mesh[i - 2]))) < 1.3);
  }
}

TEST_CASE("a rough power is within a per cent") {
  for (int decade = -300; decade <= 300; decade += 7) {
    for (const double p : {-1.0, -1.0 / 7, 0.25}) {
      const double x = std::pow(10, decade) * 1.7;
      CHECK(rough_power(x, p) / std::pow(x, p) == Approx(1).epsilon(0.01));
    }
  }
}
