// Pictures of solutions: profiles, the mesh's movement, step sizes, errors, animations and branches.

#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <dynacol/bvp/follow.hpp>
#include <dynacol/bvp/solve.hpp>
#include <dynacol/pde/solution.hpp>
#include <dynacol/plots/result.hpp>

/// Pictures of solutions, drawn by gnuplot. A file's extension chooses its format: .png, .svg, .pdf or .gif.
/// Another extension, a path that cannot be written or options that break a rule throw InputError.
namespace dynacol::plots {

/// Something to draw: an unknown, or a function of the unknowns such as a pressure.
struct Quantity {
  std::string name;  ///< Labels the axis.
  /// Its value, given x, t and the unknowns there. If empty, `name` is that of an unknown.
  std::function<double(double x, double t, const std::vector<double>& u)> value = {};
  /// What to compare it with. If empty, an unknown is compared with the problem's exact solution, if any.
  std::function<double(double x, double t)> exact = {};
};

/// What to show. The defaults need no change.
struct Options {
  std::string title = {};  ///< Empty takes the problem's.
  /// One panel each; the first colours the mesh's movement. Empty takes the unknowns, up to six of them.
  std::vector<Quantity> quantities = {};
  std::optional<Range> x = {};  ///< The part of the domain to show. Empty finds where the solution varies.
  /// Of the profiles, or of an animation's frames. Empty spreads them evenly.
  std::vector<double> times = {};
  std::string exact_label = "exact";  ///< What the key calls the curves that are compared with.
  std::string format = "png";         ///< The extension of the still pictures that `all` makes.
};

/// The paths of the mesh points in the (x, t) plane, over a colour map of the solution. It needs the steps:
/// solve without output times, or with `keep_steps`.
Result mesh_movement(const pde::Solution& solution, const std::string& file, const Options& options = {});
/// The solution against x at a few times, with the mesh points and the exact solution.
Result profiles(const pde::Solution& solution, const std::string& file, const Options& options = {});
/// Step size, order and mesh size against time. It needs the steps.
Result steps(const pde::Solution& solution, const std::string& file, const Options& options = {});
/// The profiles as an animated GIF.
Result animation(const pde::Solution& solution, const std::string& file, const Options& options = {});
/// Makes the folder, and in it `mesh`, `profiles`, `steps` and `animation.gif`: those that the solution has
/// the data for.
Result all(const pde::Solution& solution, const std::string& folder, const Options& options = {});

/// The meshes that a boundary value problem was solved on, in order. An observer collects them:
/// `[&](const bvp::Progress& p) { sequence.push_back(p.mesh); return true; }`.
using MeshSequence = std::vector<std::vector<double>>;

/// The solution against x, with the mesh points and the exact solution.
Result profiles(const bvp::Solution& solution, const std::string& file, const Options& options = {});
/// The error estimate along x, with the true error if it is known, and the widths of the intervals.
Result errors(const bvp::Solution& solution, const std::string& file, const Options& options = {});
/// The meshes, one above the other.
Result meshes(const MeshSequence& sequence, const std::string& file, const Options& options = {});
/// Makes the folder, and in it `profiles`, `errors` and, given a sequence, `meshes`.
Result all(const bvp::Solution& solution, const std::string& folder, const Options& options = {},
           const MeshSequence& sequence = {});

/// A branch: each unknown's largest absolute value against the parameter, which has this name, with the folds
/// and some of the solutions.
Result branch(const bvp::Branch& branch, const std::string& file, const std::string& parameter = "parameter");

}  // namespace dynacol::plots
