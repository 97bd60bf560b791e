// Messages between processes, by MPI.

#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <limits>
#include <thread>

#include <dynacol/lib/types.hpp>

#include "ranks.hpp"

namespace dynacol::sweep {
namespace {

/// Polls with exponential backoff. MPI's blocking calls spin, and would take a core from a solve.
constexpr std::chrono::microseconds shortest_nap{20};
constexpr std::chrono::microseconds longest_nap{1000};

/// An error in MPI itself ends all ranks with MPI's own message, as its default handler has it.
class MpiRanks : public Ranks {
 public:
  MpiRanks() {
    int level = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &level);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    if (level < MPI_THREAD_SERIALIZED) {
      MPI_Finalize();
      throw InputError("this MPI does not allow threads, and a sweep needs MPI_THREAD_SERIALIZED");
    }
  }
  ~MpiRanks() override { MPI_Finalize(); }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }

  void send(int to, const std::string& text) override {
    if (text.size() > static_cast<std::size_t>(std::numeric_limits<int>::max()))
      throw InputError(
          "the rows of one run pass 2 GB, the most that MPI sends at once; ask for fewer points");
    MPI_Send(text.data(), static_cast<int>(text.size()), MPI_CHAR, to, 0, MPI_COMM_WORLD);
  }

  [[nodiscard]] Message receive() override {
    MPI_Status status;
    for (auto nap = shortest_nap;; nap = std::min(nap + nap / 4, longest_nap)) {
      int arrived = 0;
      MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &arrived, &status);
      if (arrived != 0) break;
      std::this_thread::sleep_for(nap);
    }
    int length = 0;
    MPI_Get_count(&status, MPI_CHAR, &length);
    Message message{status.MPI_SOURCE, std::string(length, '\0')};
    MPI_Recv(message.text.data(), length, MPI_CHAR, message.from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return message;
  }

 private:
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace

std::unique_ptr<Ranks> join_ranks() { return std::make_unique<MpiRanks>(); }

}  // namespace dynacol::sweep
