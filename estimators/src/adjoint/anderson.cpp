// Anderson acceleration (Anderson, 1965): the next iterate is the combination of the map's last results whose
// changes have the least sum of squares.

#include "anderson.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace dynacol::detail::adjoint {
namespace {

using algebra::plus;
using algebra::Vector;

// So many past results are combined, which lets the iteration converge in spite of a few growing modes. It
// has stalled if as many iterations have not halved its change.
constexpr int memory = 8;

Vector weighted(Vector values, const Vector& weights) {
  std::ranges::transform(values, weights, values.begin(), std::multiplies());
  return values;
}

}  // namespace

double fixed_point(const std::function<Vector(const Vector&)>& map, const FixedPointTest& test, Vector& y) {
  const Vector ones(y.size(), 1);
  std::vector<Vector> result_steps;
  std::vector<Vector> change_steps;
  Vector last_result;
  Vector last_change;
  double mark = std::numeric_limits<double>::infinity();
  for (int idle = 0;;) {
    Vector result = map(y);
    Vector change = weighted(plus(result, -1, y), test.weights);
    const double size = algebra::largest(change) /
                        std::max({test.least_size, algebra::largest(weighted(result, test.weights)),
                                  std::numeric_limits<double>::min()});
    y = result;
    idle = size < mark / 2 ? 0 : idle + 1;
    if (idle == 0) mark = size;
    if (size <= test.goal || !std::isfinite(size) || idle == memory) return size;
    if (!last_result.empty()) {
      if (std::ssize(result_steps) == memory) {
        result_steps.erase(result_steps.begin());
        change_steps.erase(change_steps.begin());
      }
      result_steps.push_back(plus(std::move(last_result), -1, result));
      change_steps.push_back(plus(std::move(last_change), -1, change));
      const Vector shares = algebra::least_squares(change_steps, change, ones);
      for (std::size_t j = 0; j < shares.size(); ++j) y = plus(std::move(y), -shares[j], result_steps[j]);
    }
    last_result = std::move(result);
    last_change = std::move(change);
  }
}

}  // namespace dynacol::detail::adjoint
