// Shares independent tasks among threads and MPI ranks, with dynamic load balancing.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ranks.hpp"

namespace dynacol::sweep {

/// The threads, and under mpirun or srun the ranks, that share independent tasks. Each takes the next task
/// when it comes free. The first rank leads: it hands out the tasks and is given their results, and works
/// too.
class Team {
 public:
  /// Does one task, in any thread of any rank. No result means that it was interrupted, and ends the work.
  using Work = std::function<std::optional<std::string>(std::size_t task)>;
  /// Takes one result, on the leading rank and in one thread at a time.
  using Collect = std::function<void(std::size_t task, const std::string& result)>;

  /// `jobs` is the number of threads in each process; 0 takes every core or, among several ranks, one.
  /// Throws InputError if several processes were started that cannot reach one another.
  explicit Team(int jobs);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  /// A rank that leaves without having called `share` lets the others know, so that none waits for ever.
  ~Team();

  [[nodiscard]] bool leads() const { return !ranks_ || ranks_->rank() == 0; }
  [[nodiscard]] int workers() const { return jobs_ * (ranks_ ? ranks_->size() : 1); }

  /// Every rank calls this once; only the leader's `tasks` and `collect` are used. An exception from `work`
  /// or `collect` ends the handing out, and is thrown when the tasks under way are done.
  void share(const std::vector<std::size_t>& tasks, const Work& work, const Collect& collect);

 private:
  std::unique_ptr<Ranks> ranks_;
  int jobs_;
  bool shared_ = false;
};

}  // namespace dynacol::sweep
