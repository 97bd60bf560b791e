// Takes the place of ranks_mpi.cpp in a build without MPI.

#include "ranks.hpp"

namespace dynacol::sweep {

std::unique_ptr<Ranks> join_ranks() { return nullptr; }

}  // namespace dynacol::sweep
