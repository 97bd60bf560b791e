// A fixed amount of scalar floating-point work: small LU factorizations with pivoting, and exponentials.
// The peers' times are stored as multiples of it. Changing this file, or its -O2, voids every peers.csv.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "bench.hpp"

namespace dynacol::bench {
namespace {

constexpr int size = 12;
constexpr int matrices = 1000;
constexpr int trials = 150;

double last_pivot(double a[size][size]) {
  for (int k = 0; k < size; ++k) {
    int pivot = k;
    for (int i = k + 1; i < size; ++i) {
      if (std::fabs(a[i][k]) > std::fabs(a[pivot][k])) pivot = i;
    }
    for (int j = 0; j < size; ++j) std::swap(a[k][j], a[pivot][j]);
    for (int i = k + 1; i < size; ++i) {
      const double multiple = a[i][k] / a[k][k];
      for (int j = k + 1; j < size; ++j) a[i][j] -= multiple * a[k][j];
    }
  }
  return a[size - 1][size - 1];
}

}  // namespace

double yardstick_seconds() {
  volatile double sink = 0;
  double best = HUGE_VAL;
  for (int trial = 0; trial < trials; ++trial) {
    const auto start = std::chrono::steady_clock::now();
    for (int m = 0; m < matrices; ++m) {
      double a[size][size];
      for (int i = 0; i < size; ++i) {
        const double decay = std::exp(-1e-3 * (m + i));
        for (int j = 0; j < size; ++j) a[i][j] = decay / (1 + (i * 7 + j * 3) % 11) + (j == (i + 5) % size);
      }
      sink = sink + last_pivot(a);
    }
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

}  // namespace dynacol::bench
