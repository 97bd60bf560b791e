// Pads points to whole vectors, and reads a solution along the intervals of its mesh.

#include <dynacol/model/detail/line_inputs.hpp>

#include <algorithm>
#include <utility>

#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {
namespace {

/// Fills in one input. A field is read on the point's own interval, and so on the right side of a break.
void read(const Input& input, const Instant& instant, const std::vector<double>& integrals,
          std::span<const LinePoint> points, double* values) {
  const Profile& profile = input.dt ? instant.rate : instant.value;
  double value = 0;
  if (input.kind == Input::Kind::integral) {
    if (input.index < std::ssize(integrals)) value = integrals[input.index];
  } else if (profile.unknowns() == 0) {
    value = 0;
  } else if (input.kind == Input::Kind::scalar) {
    value = profile.scalars().at(input.index);
  } else if (input.kind == Input::Kind::point) {
    value = profile.value(input.index, input.x, input.dx, input.side);
  } else {
    const Piecewise& pieces = profile.pieces();
    const bool same_mesh = !input.dt || pieces.mesh == instant.value.mesh();
    for (const auto [line, x] : points)
      *values++ = same_mesh ? pieces.value_on(line, input.index, x, input.dx)
                            : profile.value(input.index, x, input.dx);
    return;
  }
  std::fill_n(values, points.size(), value);
}

}  // namespace

void LineInputs::fit(const Function& function, std::size_t count) {
  function_ = &function;
  count_ = count;
  padded_ = (count + batch_multiple - 1) / batch_multiple * batch_multiple;
  rows_.resize(2 + function.shape().inputs.size() + function.shape().outputs);
  double* free = values_.fit(rows_.size() * padded_);
  for (double*& row : rows_) row = std::exchange(free, free + padded_);
}

void LineInputs::evaluate(std::vector<std::vector<double>>& outputs) {
  const Shape& shape = function_->shape();
  const std::size_t first_output = 2 + shape.inputs.size();
  if (count_ > 0) {
    for (std::size_t i = 0; i < first_output; ++i)
      std::fill(rows_[i] + count_, rows_[i] + padded_, rows_[i][count_ - 1]);
    function_->evaluate({static_cast<int>(padded_), x(), t(), rows_.data() + 2, rows_.data() + first_output,
                         nullptr, scratch_.fit(shape.scratch)});
  }
  outputs.resize(shape.outputs);
  for (int i = 0; i < shape.outputs; ++i)
    outputs[i].assign(rows_[first_output + i], rows_[first_output + i] + count_);
}

std::vector<Range> intervals_of(std::span<const double> mesh) {
  std::vector<Range> lines;
  for (std::size_t i = 1; i < mesh.size(); ++i) lines.push_back({mesh[i - 1], mesh[i]});
  return lines;
}

LineSampler along_intervals(Instant instant, std::vector<double> integrals) {
  return
      [instant = std::move(instant), integrals = std::move(integrals),
       inputs = std::make_shared<LineInputs>()](const Function& function, std::span<const LinePoint> points,
                                                std::vector<std::vector<double>>& outputs) {
        inputs->fit(function, points.size());
        std::ranges::transform(points, inputs->x(), &LinePoint::place);
        std::fill_n(inputs->t(), points.size(), instant.t);
        for (std::size_t i = 0; const Input& input : function.shape().inputs)
          read(input, instant, integrals, points, inputs->input(i++));
        inputs->evaluate(outputs);
      };
}

}  // namespace dynacol::detail
