// The closed forms come from Kirchhoff's transform, from travelling waves, from Neumann's similarity solution
// and from problems that are flat in x.

#include "rough_laws.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include <fmt/core.h>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/pde/solve.hpp>
#include <dynacol/problems/file.hpp>

#include "support/scratch.hpp"

namespace dynacol::test {
namespace {

using fmt::format;
using std::numbers::pi;

/// The same numbers with every standard library.
class Draw {
 public:
  explicit Draw(unsigned seed) : random_(seed) {}
  double operator()(double from, double to) {
    return from + (to - from) * static_cast<double>(random_()) / 0x1p32;
  }
  double logarithmic(double from, double to) { return std::exp((*this)(std::log(from), std::log(to))); }
  int choice(int count) { return static_cast<int>(random_() % count); }

 private:
  std::mt19937 random_;
};

/// The root of a function that rises through zero in a range.
double root(const std::function<double(double)>& rising, double low, double high) {
  for (int i = 0; i < 70; ++i) (rising((low + high) / 2) < 0 ? low : high) = (low + high) / 2;
  return (low + high) / 2;
}

std::string file(const std::string& equation, const std::string& left, const std::string& right,
                 const std::string& initial, const std::string& more = "") {
  return format("unknowns = ['u']\ndomain = [0, 1]\nequations = ['{}']\nleft = ['{}']\nright = ['{}']\n{}{}",
                equation, left, right,
                initial.empty() ? "" : format("time = [0, 1]\ninitial = {{ u = '{}' }}\n", initial), more);
}

/// A positive coefficient k(u) that is rough near u = level, and its integral K(u).
struct Law {
  std::string definitions;
  std::function<double(double)> integral;
  std::string table = {};
};

Law draw_law(Draw& draw, double level) {
  const double a = draw.logarithmic(0.1, 10);
  const double w = draw.logarithmic(1e-3, 0.3);
  const double high = draw(0.2, 3) / w / 10;
  const auto law = [&](const std::string& k, const std::string& integral,
                       const std::function<double(double)>& of) {
    return Law{format("[definitions]\nd = 'u - {}'\nk = '{}'\nK = '{}'\n", level, k, integral),
               [=](double u) { return of(u - level); }};
  };
  switch (draw.choice(6)) {
    case 0:
      return law(format("if(u > {}, {}, 1)", level, a), format("if(u > {}, {}*d, d)", level, a),
                 [=](double d) { return d > 0 ? a * d : d; });
    case 1:
      return law(format("if({} < u < {}, {}, 1)", level, level + w, 1 + high),
                 format("d + {}*min(max(d, 0), {})", high, w),
                 [=](double d) { return d + high * std::clamp(d, 0.0, w); });
    case 2:
      return law(format("1 + {}*(abs(d) < {})", high, w), format("d + {0}*min(max(d, -{1}), {1})", high, w),
                 [=](double d) { return d + high * std::clamp(d, -w, w); });
    case 3:
      return law(format("1 + {}*abs(d)", a), format("d + {}*d*abs(d)", a / 2),
                 [=](double d) { return d + a / 2 * d * std::abs(d); });
    case 4:
      return law(format("1 + {}*exp(-(d/{})^2)", high, w),
                 format("d + {}*erf(d/{})", high * w * std::sqrt(pi) / 2, w),
                 [=](double d) { return d + high * w * std::sqrt(pi) / 2 * std::erf(d / w); });
    default: {
      const auto tent = [=](double d) {
        const double s = std::clamp(d / w, -1.0, 1.0);
        return d + high * w * (s - s * std::abs(s) / 2);
      };
      Law table = law("tent(u)", format("d + {}*(s - s*abs(s)/2)", high * w), tent);
      table.definitions += format("s = 'min(max(d/{}, -1), 1)'\n[tables]\ntent = 'law.csv'\n", w);
      table.table = format("u,k\n-1e3,1\n{},1\n{},{}\n{},1\n1e3,1\n", level - w, level, 1 + high, level + w);
      return table;
    }
  }
}

// K(u) obeys the heat equation, with a source that makes it pass the law's features in many ways.
RoughProblem kirchhoff(Draw& draw) {
  const double level = draw.choice(3) == 0 ? draw(2, 20) : draw(0, 1);
  const Law law = draw_law(draw, level);
  const double start = level + draw(-1, 1);
  const double first = law.integral(start);
  const double drift = -first * draw(0.5, 2.5);
  const double height = draw.choice(8) == 0 ? 0 : draw(0.1, 1);
  const double pace = draw(1, 8);
  const double number = draw(0.5, 8);
  const double phase = draw(0, 2 * pi);
  const double diffusion = draw.logarithmic(0.03, 1);
  const std::string wave = format("{}*cos({}*x + {})", height, number, phase);
  const std::string theta = format("{} + {}*t + sin({}*t)*{}", first, drift, pace, wave);
  const std::string source = format("{} + ({}*cos({}*t) + {}*sin({}*t))*{}", drift, pace, pace,
                                    diffusion * number * number, pace, wave);
  const auto condition = [&] {
    return draw.choice(2) == 0
               ? "K = " + theta
               : format("k*u_x = -sin({}*t)*{}*sin({}*x + {})", pace, height * number, number, phase);
  };
  const std::string rate = draw.choice(2) == 0 ? "k*u_t" : "dt(K)";
  const std::string spread = draw.choice(3) == 0 ? "dx(dx(K))" : "dx(k*u_x)";
  const std::string left = condition();
  return {file(format("{} = {}*{} + {}", rate, diffusion, spread, source), left, condition(),
               format("{}", start), law.definitions),
          [=](double x, double t) {
            const double wanted =
                first + drift * t + std::sin(pace * t) * height * std::cos(number * x + phase);
            return root([&](double u) { return law.integral(u) - wanted; }, level - 200, level + 200);
          },
          law.table};
}

RoughProblem steady_kirchhoff(Draw& draw) {
  const double level = draw(0, 3);
  const Law law = draw_law(draw, level);
  const double first = draw(-1, 1);
  const double slope = draw(-2, 2);
  const double height = draw(0, 1);
  const double number = draw(0.5, 10);
  const auto truth = [=](double x, double /*t*/) {
    const double wanted = first + slope * x + height * std::sin(number * x);
    return root([&](double u) { return law.integral(u) - wanted; }, level - 200, level + 200);
  };
  const std::string right = draw.choice(2) == 0
                                ? format("u = {}", truth(1, 0))
                                : format("k*u_x = {}", slope + height * number * std::cos(number));
  return {file(format("dx(k*u_x) = -{}*sin({}*x)", height * number * number, number),
               format("u = {}", truth(0, 0)), right, "", law.definitions),
          truth, law.table};
}

// A melting front with a steady speed. It may enter and leave, and the solid may rest at the melting point.
RoughProblem melting_wave(Draw& draw) {
  const double melting = draw.choice(2) == 0 ? 0 : draw(1, 20);
  const double latent = draw.logarithmic(0.1, 10);
  const double cold = draw.choice(4) == 0 ? 0 : draw(0.1, 2);
  const double k = draw.choice(2) == 0 ? 1 : draw.logarithmic(0.2, 5);
  const double c = draw.choice(2) == 0 ? 1 : draw(0.5, 2);
  const double speed = draw(0.3, 1.6);
  const double from = draw(-0.3, 0.5);
  const std::string exact = format(
      "{0} + if(x < {1} + {2}*t, {3}*(exp(-{2}*(x - {1} - {2}*t)) - 1), {4}*(exp(-{5}*(x - {1} - {2}*t)) - "
      "1))",
      melting, from, speed, cold * c + latent, cold, speed * c / k);
  const std::string laws = format(
      "[definitions]\nH = 'if(u > {0}, u - {0} + {1}, {2}*(u - {0}))'\nk = 'if(u > {0}, 1, {3})'\nwave = "
      "'{4}'\n",
      melting, latent, c, k, exact);
  return {file("dt(H) = dx(k*u_x)", "u = wave", "u = wave", "wave", laws), [=](double x, double t) {
            const double z = x - from - speed * t;
            return melting + (z < 0 ? (cold * c + latent) * std::expm1(-speed * z)
                                    : cold * std::expm1(-speed * c / k * z));
          }};
}

// A cold solid, against a wall that is suddenly hot. Freezing is the same with the signs turned.
RoughProblem neumann(Draw& draw) {
  const double latent = draw.logarithmic(0.1, 30);
  const double cold = draw.choice(4) == 0 ? 0 : draw(0.1, 2);
  const double diffusion = draw.logarithmic(1e-4, 5e-3);
  const double sign = draw.choice(2) == 0 ? 1 : -1;
  const bool mirrored = draw.choice(2) == 0;
  const auto excess = [=](double s) {
    return latent * s * std::sqrt(pi) - std::exp(-s * s) * (1 / std::erf(s) - cold / std::erfc(s));
  };
  const double s = root(excess, 1e-6, 4);
  const std::string hot = format("u = {}", sign);
  return {file(format("dt(u + if(u {} 0, {}, 0)) = {}*u_xx", sign > 0 ? ">" : ">=", latent, diffusion),
               mirrored ? "u_x = 0" : hot, mirrored ? hot : "u_x = 0",
               format("{}", cold == 0 && sign < 0 ? 0 : -sign * cold)),
          [=](double x, double t) {
            const double z = (mirrored ? 1 - x : x) / (2 * std::sqrt(diffusion * t));
            return sign * (z < s ? 1 - std::erf(z) / std::erf(s) : cold * (std::erfc(z) / std::erfc(s) - 1));
          }};
}

// A uniform flux crosses a layer of another conductivity, which swings in and out of the domain.
RoughProblem swinging_layer(Draw& draw) {
  const double k = draw.logarithmic(0.05, 20);
  const double half = draw.logarithmic(1e-3, 0.4);
  const double middle = draw(0, 1);
  const double reach = draw(0.1, 0.8);
  const double pace = draw(1, 8);
  const std::string laws = format(
      "[definitions]\nz = 'x - {0} - {1}*sin({2}*t)'\nk = 'if(abs(z) < {3}, {4}, 1)'\nknown = 'x + "
      "{5}*min(max(z, -{3}), {3})'\n",
      middle, reach, pace, half, k, 1 / k - 1);
  const std::string source =
      format("if(abs(z) < {}, {}*cos({}*t), 0)", half, (1 - 1 / k) * reach * pace, pace);
  return {file("u_t = dx(k*u_x) + " + source, "u = known", "k*u_x = 1", "known", laws),
          [=](double x, double t) {
            return x + (1 / k - 1) * std::clamp(x - middle - reach * std::sin(pace * t), -half, half);
          }};
}

// A mode of a closed rod gets a dose in a short pulse, and its capacity jumps at another time.
RoughProblem pulse(Draw& draw) {
  const double when = draw(0.1, 0.8);
  const double half = draw.logarithmic(1e-5, 0.05);
  const double change = draw(0.05, 0.95);
  const double ratio = draw.choice(2) == 0 ? 1 : draw.logarithmic(0.2, 5);
  const double diffusion = draw.logarithmic(0.01, 0.3);
  const int shape = draw.choice(3);
  const std::array<std::string, 3> shapes = {"(abs(s) < 1)/2", "max(0, 1 - abs(s))",
                                             "exp(-(8*s)^2)*8/sqrt(pi)"};
  const auto dose = [=](double t) {
    const double s = std::clamp((t - when) / half, -1.0, 1.0);
    return 0.5 + (shape == 0 ? s / 2 : shape == 1 ? s - s * std::abs(s) / 2 : std::erf(8 * s) / 2);
  };
  return {file(format("dt(if(t < {}, 1, {})*u) = {}*u_xx + {}/{}", change, ratio, diffusion, shapes.at(shape),
                      half),
               "u_x = 0", "u_x = 0", "cos(pi*x)", format("[definitions]\ns = '(t - {})/{}'\n", when, half)),
          [=](double x, double t) {
            const double age = std::min(t, change) + std::max(t - change, 0.0) / ratio;
            return (dose(t) + std::cos(pi * x) * std::exp(-diffusion * pi * pi * age)) /
                   (t < change ? 1 : ratio);
          }};
}

// A population dies down to a small value, and grows again.
RoughProblem regrowth(Draw& draw) {
  const double depth = draw(5, 30);
  const double turn = draw(0.2, 0.5);
  const double death = depth / turn;
  const double birth = depth * draw(1, 2) / (1 - turn);
  return {file(format("u_t = u_xx + if(t < {}, -{}*u, {}*u*(1 - u))", turn, death, birth), "u_x = 0",
               "u_x = 0", "1"),
          [=](double /*x*/, double t) {
            return t < turn ? std::exp(-death * t)
                            : 1 / (1 + std::expm1(depth) * std::exp(-birth * (t - turn)));
          }};
}

}  // namespace

RoughProblem rough_problem(unsigned seed) {
  constexpr std::array kinds = {kirchhoff,    kirchhoff, kirchhoff,      kirchhoff, steady_kirchhoff,
                                melting_wave, neumann,   swinging_layer, pulse,     regrowth};
  Draw draw(seed);
  RoughProblem drawn = kinds.at(seed % kinds.size())(draw);
  drawn.tolerance = std::array{1e-4, 1e-6, 1e-6, 1e-8}.at(draw.choice(4));
  return drawn;
}

RoughOutcome solve_rough(const RoughProblem& drawn) {
  const Scratch folder;
  detail::write_file(folder / "law.csv", drawn.table);
  const auto parsed = problems::File::parse(drawn.text, folder / "rough.toml");
  const std::vector<double> times = {0.1, 0.3, 0.5, 0.75, 1};
  std::vector<std::pair<double, Profile>> profiles;
  RoughOutcome found;
  const auto take = [&](const auto& solution) {
    found = {!solution.ok(), solution.message, 0, solution.error_estimate};
    for (const std::string& warning : solution.warnings) {
      found.loud = found.loud || warning.find("in doubt") != std::string::npos;
      found.message += " " + warning;
    }
    return solution.ok();
  };
  if (parsed.time_dependent()) {
    const auto solution =
        pde::solve(parsed.pde(), parsed.time(), {.tolerance = drawn.tolerance, .times = times});
    for (std::size_t n = take(solution) ? 0 : times.size(); n < times.size(); ++n)
      profiles.emplace_back(times[n], solution.at(times[n]));
  } else if (const auto solution = bvp::solve(parsed.bvp(), {.tolerance = drawn.tolerance}); take(solution)) {
    profiles.emplace_back(0, solution);
  }
  constexpr int cells = 60;
  std::vector<std::pair<double, double>> values;
  double scale = 0;
  for (const auto& [t, profile] : profiles) {
    for (int i = 0; i <= cells; ++i) {
      // Closer together near the ends, where layers begin.
      const double x = (1 - std::cos(pi * i / cells)) / 2;
      values.emplace_back(profile.value(0, x), drawn.truth(x, t));
      scale = std::max(scale, std::abs(values.back().second));
    }
  }
  for (const auto& [got, truth] : values)
    found.error =
        std::max(found.error, std::isnan(got) ? 1 : std::abs(got - truth) / (scale + std::abs(truth)));
  return found;
}

}  // namespace dynacol::test
