// Piecewise Hermite interpolation: derivatives at the mesh points, and values at Gauss points between them.
#include <algorithm>
#include <array>
#include <cmath>

#include <Eigen/LU>

#include <dynacol/lib/detail/gauss.hpp>
#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {
namespace {

/// What one interpolation condition asks for: a derivative at a place in [-1, 1].
struct Datum {
  double s;
  int derivative;
};

std::vector<Datum> hermite_data(int order, int terms) {
  std::vector<Datum> data;
  for (int d = 0; d < order; ++d) data.insert(data.end(), {{-1, d}, {1, d}});
  if (terms > 2 * order) {
    for (const double s : gauss(terms - 2 * order).points) data.push_back({s, 0});
  }
  return data;
}

}  // namespace

void interpolate(const Sampler& function, Piecewise& target) {
  const int intervals = target.intervals();
  target.coefficients.assign(static_cast<std::size_t>(intervals) * target.unknowns() * target.terms, 0.0);
  for (int unknown = 0; unknown < target.unknowns(); ++unknown) {
    const int terms = target.degrees[unknown] + 1;
    const auto data = hermite_data(target.orders[unknown], terms);
    Eigen::MatrixXd matrix(terms, terms);
    for (int power = 0; power < terms; ++power) {
      std::array<double, max_terms> monomial{};
      monomial.at(power) = 1;
      for (int row = 0; row < terms; ++row) {
        matrix(row, power) =
            polynomial(std::span(monomial).first(power + 1), data[row].s, data[row].derivative);
      }
    }
    const Eigen::PartialPivLU<Eigen::MatrixXd> factors(matrix);
    Eigen::VectorXd values(terms);
    std::array<double, max_terms> given{};
    bool shared = false;
    for (int i = 0; i < intervals; ++i) {
      const double left = target.mesh[i];
      const double right = target.mesh[i + 1];
      // Both neighbours of an ordinary mesh point must be given the very same values.
      const bool closed = i + 1 == intervals || std::ranges::binary_search(target.breaks, right);
      for (int row = 0; row < terms; ++row) {
        const auto& datum = data[row];
        // The left end's values are the right end's of the interval before.
        if (datum.s == -1 && shared) {
          given[row] = given[row + 1];
        } else {
          const Side side = datum.s == 1 && closed ? Side::before : Side::after;
          given[row] = function(unknown, std::lerp(left, right, (datum.s + 1) / 2), datum.derivative, side);
        }
        values[row] = given[row];
        for (int d = 0; d < datum.derivative; ++d) values[row] *= (right - left) / 2;
      }
      shared = !closed;
      Eigen::Map<Eigen::VectorXd>(target.piece(i, unknown), terms) = factors.solve(values);
    }
  }
}

}  // namespace dynacol::detail
