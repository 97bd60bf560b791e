// Parses --vary, and numbers the points of the Cartesian product of its lists.

#include "combinations.hpp"

#include <algorithm>

#include <fmt/core.h>

#include <dynacol/problems/detail/file.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "command.hpp"

namespace dynacol::command {
namespace {

/// The journal's index of this many runs takes most of a gigabyte, so a larger count is taken for a typo.
constexpr std::size_t most_runs = 10'000'000;

std::string name_in(const std::string& assignment) {
  return std::string(detail::trim(std::string_view(assignment).substr(0, assignment.find('='))));
}

}  // namespace

Combinations::Combinations(const problems::File& file, const std::vector<std::string>& varied,
                           const std::vector<std::string>& settings) {
  std::vector<std::string> known;
  for (const auto& parameter : file.parameters()) known.push_back(parameter.first);
  for (const std::string& text : varied) {
    const auto require = [&](bool holds, const std::string& rule) {
      if (!holds) throw InputError(fmt::format("--vary is '{}'; {}", detail::excerpt(text), rule));
    };
    const std::size_t sign = text.find('=');
    const std::string name = name_in(text);
    require(sign != std::string::npos, "it must be NAME=LIST, such as nu=0.1,0.01 or nu=0.1:1:10");
    require(
        std::ranges::count(known, name) > 0,
        fmt::format("the file has no parameter '{}'{}", detail::excerpt(name),
                    detail::suggest(name, known, known.empty() ? "" : "; it has " + detail::join(known))));
    require(std::ranges::count(names_, name) == 0, name + " is varied already");
    require(std::ranges::count(settings, name, name_in) == 0, name + " is given by --set too");
    const std::string flag = "--vary " + name;
    names_.push_back(name);
    lists_.push_back(parse_list(text.substr(sign + 1), flag,
                                [&](const std::string& item) { return detail::constant(file, item, flag); }));
    size_ *= lists_.back().size();
    require(size_ <= most_runs, fmt::format("that makes {} runs, and the limit is {}", size_, most_runs));
  }
}

std::map<std::string, double> Combinations::values(std::size_t run) const {
  std::map<std::string, double> values;
  for (std::size_t i = lists_.size(); i-- > 0; run /= lists_[i].size())
    values[names_[i]] = lists_[i][run % lists_[i].size()];
  return values;
}

std::string Combinations::label(std::size_t run) const {
  const auto chosen = values(run);
  std::string text;
  for (const std::string& name : names_) text += fmt::format(",{}={}", name, chosen.at(name));
  return text.erase(0, 1);
}

std::string Combinations::cells(std::size_t run) const {
  const auto chosen = values(run);
  std::string text;
  for (const std::string& name : names_) text += fmt::format("{},", chosen.at(name));
  return text;
}

}  // namespace dynacol::command
