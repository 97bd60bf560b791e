// Error indicators from the highest polynomial terms, and graded meshes by equidistribution (de Boor).
#include <dynacol/lib/detail/mesh.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace dynacol::detail {

double top_term_errors(const Piecewise& pieces, const Measure& measure, std::vector<double>& errors,
                       std::span<const Allowance> allowances) {
  // The best approximation of s^p by lower powers has the error 2^(1 - p) (Chebyshev). Collocation of each
  // order exceeds that by about these factors, which for orders 3 and 4 include a further 10, since their
  // errors in conservation displace solitons and fronts.
  constexpr std::array<double, 5> excess = {2, 1, 1, 20, 60};
  // The top term vanishes by symmetry at a peak or a front's centre. It is then extrapolated from the
  // next lower term, by the observed rate of decay or by this one, whichever is faster.
  constexpr double slowest_decay = 0.2;
  constexpr double tiny = std::numeric_limits<double>::min();
  const int intervals = pieces.intervals();
  errors.assign(intervals, 0);
  double sum = 0;
  for (int u = 0; u < pieces.unknowns(); ++u) {
    const int p = pieces.degrees[u];
    const double weight = excess.at(pieces.orders[u]) * 2 / (1 << p) / measure.tolerances[u];
    const double scale = measure.absolute[u] * measure.scales[u] + tiny;
    const auto allowance = std::ranges::find(allowances, u, &Allowance::unknown);
    for (int i = 0; i < intervals; ++i) {
      const double* c = pieces.piece(i, u);
      double top = std::abs(c[p]);
      if (p >= 4) {
        const double next = std::abs(c[p - 1]);
        top = std::max(
            top, next * std::min(slowest_decay, next / (std::abs(c[p - 2]) + std::abs(c[p - 3]) + tiny)));
      }
      const double more =
          allowance == allowances.end()
              ? 0
              : allowance->size / std::pow(pieces.mesh[i + 1] - pieces.mesh[i], allowance->power);
      const double error = weight * top / (scale + more + std::abs(c[0]));
      errors[i] = std::max(errors[i], error);
      sum += error;
    }
  }
  return std::isnan(sum) ? sum : *std::ranges::max_element(errors);
}

Mesher::Mesher(std::vector<double> fixed, bool periodic, double grading)
    : fixed_(std::move(fixed)), periodic_(periodic), slope_(std::log(grading)) {}

double Mesher::plan(std::span<const double> mesh, std::span<const double> widths) {
  const int n = static_cast<int>(widths.size());
  const double length = mesh[n] - mesh[0];
  widths_.resize(n + 1);
  for (int i = 0; i <= n; ++i) {
    widths_[i] = std::max(std::min(widths[std::max(i - 1, 0)], widths[std::min(i, n - 1)]),
                          least_width(mesh[i], length));
  }
  for (int round = periodic_ ? 2 : 1; round > 0; --round) {
    if (periodic_) widths_[0] = widths_[n] = std::min(widths_[0], widths_[n]);
    for (int i = 0; i < n; ++i)
      widths_[i + 1] = std::min(widths_[i + 1], widths_[i] + slope_ * (mesh[i + 1] - mesh[i]));
    for (int i = n; i > 0; --i)
      widths_[i - 1] = std::min(widths_[i - 1], widths_[i] + slope_ * (mesh[i] - mesh[i - 1]));
  }
  counts_.resize(n + 1);
  ends_.clear();
  counts_[0] = 0;
  double total = 0;
  auto next_fixed = fixed_.begin();
  for (int i = 0, start = 0; i < n; ++i) {
    const double growth = widths_[i + 1] / widths_[i] - 1;
    const double mean = std::abs(growth) < 1e-6 ? 1 : std::log1p(growth) / growth;
    counts_[i + 1] = counts_[i] + mean * (mesh[i + 1] - mesh[i]) / widths_[i];
    const bool stays = next_fixed != fixed_.end() && mesh[i + 1] >= *next_fixed;
    if (stays) ++next_fixed;
    if (stays || i + 1 == n) {
      total += std::max(1.0, std::ceil(counts_[i + 1] - counts_[start] - 1e-9));
      ends_.push_back(start = i + 1);
    }
  }
  return total;
}

void Mesher::make(std::span<const double> mesh, std::vector<double>& made, double intervals) const {
  const double spare = std::max(0.0, intervals - static_cast<double>(ends_.size() - 1));
  made.assign(1, mesh[0]);
  int start = 0;
  for (const int end : ends_) {
    const double count = counts_[end] - counts_[start];
    const int parts = static_cast<int>(std::max(std::ceil(count - 1e-9), spare * (count / counts_.back())));
    for (int j = 1, i = start; j < parts; ++j) {
      const double wanted = counts_[start] + count * j / parts;
      while (i + 1 < end && counts_[i + 1] < wanted) ++i;
      const double slope = (widths_[i + 1] - widths_[i]) / (mesh[i + 1] - mesh[i]);
      const double past = wanted - counts_[i];
      const double x = mesh[i] + widths_[i] * (slope == 0 ? past : std::expm1(slope * past) / slope);
      if (x > made.back() && x < mesh[end]) made.push_back(x);
    }
    made.push_back(mesh[start = end]);
  }
}

std::vector<double> even_mesh(Range domain, int intervals, std::span<const double> fixed) {
  std::vector<double> mesh;
  mesh.reserve(intervals + fixed.size() + 1);
  mesh.push_back(domain.from);
  for (std::size_t j = 0; j <= fixed.size(); ++j) {
    const double from = mesh.back();
    const double to = j < fixed.size() ? fixed[j] : domain.to;
    const int parts = static_cast<int>(std::lround(intervals * (to - from) / (domain.to - domain.from)));
    for (int i = 1; i < parts; ++i) mesh.push_back(from + (to - from) * i / parts);
    mesh.push_back(to);
  }
  return mesh;
}

std::vector<double> halved(std::span<const double> mesh) {
  std::vector<double> fine(2 * mesh.size() - 1, mesh.back());
  for (std::size_t i = 0; i + 1 < mesh.size(); ++i) {
    fine[2 * i] = mesh[i];
    fine[2 * i + 1] = mesh[i] + (mesh[i + 1] - mesh[i]) / 2;
  }
  return fine;
}

std::vector<double> with_points(std::span<const double> mesh, std::span<const double> points) {
  // Nearer than this share of an interval, two points would only make a sliver.
  constexpr double sliver = 1e-6;
  std::vector<double> all(points.begin(), points.end());
  for (std::size_t i = 0; i < mesh.size(); ++i) {
    if (i > 0 && i + 1 < mesh.size()) {
      const auto near = std::ranges::lower_bound(points, mesh[i] - sliver * (mesh[i] - mesh[i - 1]));
      if (near != points.end() && *near <= mesh[i] + sliver * (mesh[i + 1] - mesh[i])) continue;
    }
    all.push_back(mesh[i]);
  }
  std::ranges::inplace_merge(all, all.begin() + std::ssize(points));
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

double least_width(double x, double length) {
  constexpr double units_in_last_place = 256;
  // At x = 0 rounding sets no limit; this one ends the refinement of a singularity there.
  constexpr double least_share = 1e-30;
  return std::max(units_in_last_place * std::numeric_limits<double>::epsilon() * std::abs(x),
                  least_share * length);
}

}  // namespace dynacol::detail
