// Manager-worker scheduling, with TBB between threads and messages between ranks.

#include "team.hpp"

#include <cstdlib>
#include <exception>
#include <mutex>
#include <thread>

#include <fmt/core.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <dynacol/lib/types.hpp>

namespace dynacol::sweep {
namespace {

using Task = std::optional<std::size_t>;

/// What a worker sends when it asks for a task: the result of its last one, if any.
struct Report {
  Task task = {};
  std::optional<std::string> result = {};
};

/// Hands in a report, and gives the next task, if any is left.
using Exchange = std::function<Task(const Report&)>;

// Between ranks a report is "", "TASK" or "TASK RESULT", and its answer "" or "TASK". A rank's last message
// is `farewell`, which has no answer.
constexpr const char* farewell = "farewell";

std::string encode(Task task) { return task ? std::to_string(*task) : ""; }
std::string encode(const Report& report) {
  return encode(report.task) + (report.result ? " " + *report.result : "");
}
Report decode(const std::string& text) {
  if (text.empty()) return {};
  const std::size_t space = text.find(' ');
  if (space == std::string::npos) return {std::stoull(text)};
  return {std::stoull(text.substr(0, space)), text.substr(space + 1)};
}

/// The first exception that any thread met.
class Trouble {
 public:
  /// Runs `action`, and says whether it ended without an exception.
  bool attempt(const std::function<void()>& action) {
    try {
      action();
      return true;
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!first_) first_ = std::current_exception();
      return false;
    }
  }
  void rethrow() const {
    if (first_) std::rethrow_exception(first_);
  }

 private:
  std::mutex mutex_;
  std::exception_ptr first_;
};

/// Runs `jobs` workers, each until it is given no more tasks.
void run_workers(int jobs, const Team::Work& work, const Exchange& exchange, Trouble& trouble) {
  const auto worker = [&] {
    Report report;
    while (const Task task = exchange(report)) {
      report = {task};
      // Isolated, so that a solve that waits for threads of its own does not take up another worker's loop.
      trouble.attempt([&] { tbb::this_task_arena::isolate([&] { report.result = work(*task); }); });
    }
  };
  const auto guarded = [&] { trouble.attempt(worker); };
  // ThreadSanitizer cannot see the prebuilt TBB hand a task over, so this one read of a capture is hidden
  // from it. All that the task calls is watched.
  const auto start = [&guarded]() __attribute__((no_sanitize("thread"))) { guarded(); };
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, jobs);
  tbb::task_arena(jobs).execute([&] {
    tbb::task_group group;
    for (int i = 0; i < jobs; ++i) group.run(start);
    group.wait();
  });
}

/// Answers the other ranks until each has sent its last message.
void serve(Ranks& ranks, const Exchange& deal) {
  for (int present = ranks.size() - 1; present > 0;) {
    const Ranks::Message message = ranks.receive();
    if (message.text == farewell) {
      --present;
    } else {
      ranks.send(message.from, encode(deal(decode(message.text))));
    }
  }
}

/// The number of processes that a launcher says it started: Open MPI's, MPICH's or Slurm's srun.
long launched_processes() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has started yet.
    if (const char* value = std::getenv(name)) return std::strtol(value, nullptr, 10);
  }
  return 1;
}

}  // namespace

Team::Team(int jobs) : jobs_(jobs) {
  // Starting MPI takes a good part of a second, which a lone process need not pay.
  if (const long launched = launched_processes(); launched > 1) {
    ranks_ = join_ranks();
    if (!ranks_ || ranks_->size() == 1) {
      throw InputError(
          fmt::format("{} processes were started, but {}; start one, and it will use every core", launched,
                      ranks_ ? "MPI does not join them (use the mpirun of dynacol's MPI, or srun --mpi=pmix)"
                             : "this dynacol was built without MPI"));
    }
  }
  if (jobs_ == 0) jobs_ = ranks_ ? 1 : tbb::info::default_concurrency();
}

Team::~Team() {
  if (!ranks_) return;
  if (!leads()) {
    ranks_->send(0, farewell);
  } else if (!shared_) {
    serve(*ranks_, [](const Report& /*report*/) { return Task(); });
  }
}

void Team::share(const std::vector<std::size_t>& tasks, const Work& work, const Collect& collect) {
  shared_ = true;
  Trouble trouble;
  std::mutex mutex;
  std::size_t next = 0;
  const Exchange deal = [&](const Report& report) -> Task {
    const std::scoped_lock lock(mutex);
    if (report.task && !(report.result && trouble.attempt([&] { collect(*report.task, *report.result); })))
      next = tasks.size();
    return next < tasks.size() ? Task(tasks[next++]) : Task();
  };
  const Exchange ask = [&](const Report& report) {
    const std::scoped_lock lock(mutex);
    ranks_->send(0, encode(report));
    return decode(ranks_->receive().text).task;
  };
  {
    std::jthread server;
    if (ranks_ && leads()) server = std::jthread([&] { serve(*ranks_, deal); });
    run_workers(jobs_, work, leads() ? deal : ask, trouble);
  }
  trouble.rethrow();
}

}  // namespace dynacol::sweep
