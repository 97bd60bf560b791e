// The little that a sweep needs of MPI: messages of text between processes.
#pragma once

#include <memory>
#include <string>

namespace dynacol::sweep {

/// The processes that mpirun or srun started together. Its members may be called by one thread at a time.
class Ranks {
 public:
  struct Message {
    int from = 0;
    std::string text;
  };

  Ranks() = default;
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  virtual ~Ranks() = default;

  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;
  virtual void send(int to, const std::string& text) = 0;
  /// Waits for a message from any rank, and leaves the core free meanwhile.
  [[nodiscard]] virtual Message receive() = 0;
};

/// Starts MPI. Gives null in a build without it.
[[nodiscard]] std::unique_ptr<Ranks> join_ranks();

}  // namespace dynacol::sweep
