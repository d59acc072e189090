#include "platform/failure.hpp"

#include <iostream>
#include <thread>

#ifdef VOXEMI_WITH_MPI
#include <mpi.h>
#endif

#include "platform/communicator.hpp"
#include "platform/stopwatch.hpp"

namespace voxemi {

#ifdef VOXEMI_WITH_MPI

namespace {

template <class Condition>
bool wait_for(double seconds, const Condition& condition) {
  for (const Stopwatch watch; watch.seconds() < seconds;
       std::this_thread::sleep_for(std::chrono::milliseconds(5)))
    if (condition()) return true;
  return false;
}

/// Whether every process gets here within two seconds.
bool all_have_failed(MPI_Comm comm) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &request);
  return wait_for(2, [&] {
    int done = 0;
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    return done != 0;
  });
}

/// Each failed process sends a message to all higher ranks, so the one that hears nothing is the
/// lowest.
bool is_lowest_to_fail(MPI_Comm comm) {
  const auto has_heard = [&] {
    int heard = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, comm, &heard, MPI_STATUS_IGNORE);
    return heard != 0;
  };
  const Communicator world = Communicator::world();
  for (int rank = world.rank() + 1; rank < world.size() && !has_heard(); ++rank) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_BYTE, rank, 0, comm, &request);
    MPI_Request_free(&request);
  }
  return !wait_for(1, has_heard);
}

}  // namespace

FailureChannel::FailureChannel() {
  if (Communicator::world().size() == 1) return;
  MPI_Comm comm = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &comm);
  handle_ = MPI_Comm_c2f(comm);
}

#else

FailureChannel::FailureChannel() = default;

#endif

int FailureChannel::fail(const std::string& message, int status) const {
#ifdef VOXEMI_WITH_MPI
  if (handle_) {
    MPI_Comm comm = MPI_Comm_f2c(*handle_);
    const bool all = all_have_failed(comm);
    const bool speaks = all ? Communicator::world().is_root() : is_lowest_to_fail(comm);
    if (speaks) std::cerr << message << std::flush;
    // After a file error HDF5 may hold a file that it cannot close, so there is no clean way out.
    constexpr int file_error = 4;
    if (all && status != file_error) return status;
    if (!speaks) std::this_thread::sleep_for(std::chrono::seconds(20));
    MPI_Abort(MPI_COMM_WORLD, status);
  }
#endif
  std::cerr << message << std::flush;
  return status;
}

}  // namespace voxemi
