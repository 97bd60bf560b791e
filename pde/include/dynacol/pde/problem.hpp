#pragma once

#include <memory>
#include <utility>

namespace dynacol::detail {
struct Model;
}

namespace dynacol::pde {

/// A time-dependent problem.
class Problem {
 public:
  /// For the library's use.
  explicit Problem(std::shared_ptr<const detail::Model> model) : model_(std::move(model)) {}
  /// For the library's use.
  [[nodiscard]] std::shared_ptr<const detail::Model> model() const { return model_; }

 private:
  std::shared_ptr<const detail::Model> model_;
};

}  // namespace dynacol::pde
