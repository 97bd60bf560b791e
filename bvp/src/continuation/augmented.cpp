// The augmented system's residuals and Jacobian. The derivative in the parameter is a forward difference.

#include "augmented.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <dynacol/lib/detail/buffer.hpp>

namespace dynacol::detail {
namespace {

using Kind = Input::Kind;

/// The coordinate's least scale, as a share of its range.
constexpr double least_share = 1e-3;
/// The relative step of the derivative in the coordinate. Its error only slows Newton's method.
constexpr double difference_step = 1e-7;

/// A member's equations or conditions, with the coordinate as one more input and the plane as one more
/// output. Unlike other functions it allocates and keeps state, so only one thread may call it.
class AugmentedFunction final : public Function {
 public:
  AugmentedFunction(ProblemFamily& family, const Hyperplane& plane,
                    std::shared_ptr<const Function> Model::*part)
      : family_(family), plane_(plane), part_(part) {
    const Model& model = family.reference();
    if (model.*part) inner_ = (model.*part)->shape();
    shape_ = inner_;
    shape_.scratch = 0;
    shape_.linear = false;
    shape_.uses_x = true;
    const int scalars = static_cast<int>(model.scalars.size());
    coordinate_ = input({.kind = Kind::scalar, .index = scalars});
    for (int output = 0; output < inner_.outputs; ++output) shape_.entries.push_back({output, coordinate_});
    const auto add_term = [&](const Input& read) { shape_.entries.push_back({inner_.outputs, input(read)}); };
    if (part == &Model::equations) {
      for (int u = 0; u < model.size(); ++u) add_term({.kind = Kind::field, .index = u});
    } else {
      for (int s = 0; s <= scalars; ++s) add_term({.kind = Kind::scalar, .index = s});
      add_term({.kind = Kind::integral, .index = model.integrals()});
    }
    ++shape_.outputs;
  }

  [[nodiscard]] const Shape& shape() const override { return shape_; }

  void evaluate(const Batch& batch) const override {
    const std::size_t count = batch.count;
    const double coordinate = batch.inputs[coordinate_][0];
    evaluate_member(coordinate, batch, batch.outputs, batch.jacobian);
    evaluate_plane(batch);
    if (batch.jacobian == nullptr) return;
    // The difference is taken into the range, where the problem surely exists.
    const Range range = family_.coordinates();
    const double size =
        family_.logarithmic() ? 1 : std::abs(coordinate) + least_share * std::abs(range.to - range.from);
    const double beside =
        coordinate + std::copysign(difference_step * size, (range.from + range.to) / 2 - coordinate);
    double* const* slopes = batch.jacobian + inner_.entries.size();
    evaluate_member(beside, batch, slopes, nullptr);
    for (int output = 0; output < inner_.outputs; ++output) {
      for (std::size_t p = 0; p < count; ++p) {
        slopes[output][p] = (slopes[output][p] - batch.outputs[output][p]) / (beside - coordinate);
      }
    }
  }

 private:
  int input(const Input& wanted) {
    const auto found = std::ranges::find(shape_.inputs, wanted);
    if (found != shape_.inputs.end()) return static_cast<int>(found - shape_.inputs.begin());
    shape_.inputs.push_back(wanted);
    return static_cast<int>(shape_.inputs.size()) - 1;
  }

  // On a domain that is `stretch` times the reference's, derivatives are smaller and integrals larger.
  void evaluate_member(double coordinate, const Batch& batch, double* const* outputs,
                       double* const* jacobian) const {
    const std::size_t count = batch.count;
    if (inner_.outputs == 0) return;
    const auto member = family_.at(coordinate);
    if (!member) {
      const auto spoil = [&](double* row) {
        std::fill_n(row, count, std::numeric_limits<double>::quiet_NaN());
      };
      std::for_each_n(outputs, inner_.outputs, spoil);
      if (jacobian != nullptr) std::for_each_n(jacobian, inner_.entries.size(), spoil);
      return;
    }
    const Range own = member->domain;
    const Range common = family_.reference().domain;
    const double stretch = (own.to - own.from) / (common.to - common.from);
    const auto factor = [&](const Input& read) {
      return std::pow(stretch, read.kind == Kind::integral ? 1 : -read.dx);
    };
    const auto scale = [&](const double* from, double by, double* to) {
      std::transform(from, from + count, to, [=](double value) { return by * value; });
    };
    values_.resize((inner_.inputs.size() + 1) * count);
    inputs_.resize(inner_.inputs.size());
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
      scale(batch.inputs[i], factor(inner_.inputs[i]), &values_[i * count]);
      inputs_[i] = &values_[i * count];
    }
    double* x = &values_[inputs_.size() * count];
    const double shift = own.from - common.from * stretch;
    std::transform(batch.x, batch.x + count, x, [&](double place) { return shift + place * stretch; });
    const Function& function = *((*member).*part_);
    function.evaluate({batch.count, x, batch.t, inputs_.data(), outputs,
                       inner_.entries.empty() ? nullptr : jacobian, scratch_.fit(function.shape().scratch)});
    for (std::size_t e = 0; jacobian != nullptr && stretch != 1 && e < inner_.entries.size(); ++e) {
      scale(jacobian[e], factor(inner_.inputs[inner_.entries[e].input]), jacobian[e]);
    }
  }

  void evaluate_plane(const Batch& batch) const {
    const Range domain = family_.reference().domain;
    double* sum = batch.outputs[inner_.outputs];
    std::fill_n(sum, batch.count, 0.0);
    for (std::size_t e = inner_.entries.size() + inner_.outputs; e < shape_.entries.size(); ++e) {
      const Input& read = shape_.inputs[shape_.entries[e].input];
      for (int p = 0; p < batch.count; ++p) {
        double normal = 1 / (domain.to - domain.from);
        double origin = 0;
        if (read.kind == Kind::field) {
          normal = plane_.normal.value(read.index, batch.x[p]);
          origin = plane_.origin.value(read.index, batch.x[p]);
        } else if (read.kind == Kind::scalar) {
          normal = plane_.normal.scalars[read.index];
          origin = plane_.origin.scalars[read.index];
        }
        sum[p] += normal * (batch.inputs[shape_.entries[e].input][p] - origin);
        if (batch.jacobian != nullptr) batch.jacobian[e][p] = normal;
      }
    }
  }

  ProblemFamily& family_;
  const Hyperplane& plane_;
  std::shared_ptr<const Function> Model::*part_;
  Shape inner_;
  Shape shape_;
  int coordinate_ = 0;  ///< Among the inputs.
  mutable std::vector<double> values_;
  mutable std::vector<const double*> inputs_;
  mutable Buffer scratch_;
};

}  // namespace

std::shared_ptr<const Model> augmented(ProblemFamily& family, const Hyperplane& plane, double tolerance) {
  auto model = std::make_shared<Model>(family.reference());
  const double width = std::abs(family.coordinates().to - family.coordinates().from);
  // An error in the logarithm is a relative one in the parameter.
  model->scalars.push_back(family.logarithmic() ? Scalar{"the parameter", width, tolerance / width}
                                                : Scalar{"the parameter", least_share * width});
  model->equations = std::make_shared<AugmentedFunction>(family, plane, &Model::equations);
  model->conditions = std::make_shared<AugmentedFunction>(family, plane, &Model::conditions);
  model->start = model->exact = nullptr;
  model->continuation = nullptr;
  return model;
}

}  // namespace dynacol::detail
