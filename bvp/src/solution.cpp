// The unknowns and scalars of a boundary value problem's solution, by name.

#include <dynacol/bvp/solve.hpp>
#include <dynacol/model/detail/model.hpp>

namespace dynacol::bvp {

double Variable::operator()(double x, int derivative) const {
  const int scalar = index - profile.unknowns();
  if (scalar < 0 || scalar >= std::ssize(profile.scalars())) return profile.value(index, x, derivative);
  return derivative == 0 ? profile.scalars()[scalar] : 0;
}

std::vector<std::string> Solution::names() const {
  return model ? model->names() : std::vector<std::string>();
}

Variable Solution::operator[](const std::string& name) const {
  if (!model) throw InputError("the solution is empty, and has no unknown " + name);
  return {*this, model->index(name)};
}

}  // namespace dynacol::bvp
