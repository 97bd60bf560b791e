// On a chart, a change of the fronts moves the x of every Gauss point. What counts is the change at fixed x.

#include <dynacol/bvp/detail/collocation.hpp>
#include <dynacol/model/detail/chart.hpp>

namespace dynacol::detail {

std::vector<double> Collocation::stretches(const double* solution) const {
  std::vector<double> found(intervals(), 1);
  const Chart* chart = model_->chart.get();
  if (chart == nullptr) return found;
  const double* own = solution + tail() + model_->scalars.size() - chart->fronts();
  const auto widths = geometry(*chart, std::identity(), [&](int front) { return own[front]; }).widths;
  for (int i = 0, r = 0; i < intervals(); ++i) {
    if (mesh_[i] >= chart->anchors[r + 1].place) ++r;
    found[i] = widths[r] / (chart->anchors[r + 1].place - chart->anchors[r].place);
  }
  return found;
}

void Collocation::subtract_drift(const double* solution, const double* to, const double* from, int unknown,
                                 double* values) const {
  const Chart* chart = model_->chart.get();
  if (chart == nullptr || blocks_.shape().unknown[unknown].sampled < 2) return;
  const std::size_t first = tail() + model_->scalars.size() - chart->fronts();
  const auto still = [](double /*place*/) { return 0.0; };
  const auto change = [&](int front) {
    return to[first + front] - (from != nullptr ? from[first + front] : 0);
  };
  const auto shifts = geometry(*chart, still, change).places;
  const auto stretch = stretches(solution);
  const double* slope = solution + row(unknown, 1);
  for (int lane = 0, r = 0; lane < blocks_.stride(); ++lane) {
    const int i = std::min(lane, intervals() - 1);
    if (mesh_[i] >= chart->anchors[r + 1].place) ++r;
    const double begin = chart->anchors[r].place;
    const double tilt = (shifts[r + 1] - shifts[r]) / (chart->anchors[r + 1].place - begin);
    for (std::size_t p = lane; p < row_size(); p += blocks_.stride())
      values[p] -= slope[p] * (shifts[r] + tilt * (x_[p] - begin)) / stretch[i];
  }
}

const double* Collocation::at_same_x(const double* a, const double* b, int unknown) const {
  if (!model_->chart) return b + row(unknown);
  double* values = aligned_.fit(row_size());
  std::copy_n(b + row(unknown), row_size(), values);
  subtract_drift(a, b, a, unknown, values);
  return values;
}

}  // namespace dynacol::detail
