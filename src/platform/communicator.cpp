#include "platform/communicator.hpp"

#include <numeric>

#ifdef VOXEMI_WITH_MPI
#include <mpi.h>
#endif

namespace voxemi {

#ifdef VOXEMI_WITH_MPI

namespace {

void reduce_all(Communicator::Operation operation, void* values, std::size_t size,
                MPI_Datatype type) {
  using Operation = Communicator::Operation;
  MPI_Op op = operation == Operation::sum   ? MPI_SUM
              : operation == Operation::min ? MPI_MIN
                                            : MPI_MAX;
  if (size > 0)
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(size), type, op, MPI_COMM_WORLD);
}

}  // namespace

Communicator Communicator::world() {
  Communicator world;
  int started = 0;
  MPI_Initialized(&started);
  if (started != 0) {
    MPI_Comm_rank(MPI_COMM_WORLD, &world.rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &world.size_);
  }
  return world;
}

void Communicator::reduce(Operation operation, double* values, std::size_t size) const {
  if (size_ > 1) reduce_all(operation, values, size, MPI_DOUBLE);
}

void Communicator::reduce(Operation operation, std::int64_t* values, std::size_t size) const {
  if (size_ > 1) reduce_all(operation, values, size, MPI_INT64_T);
}

void Communicator::exchange(const std::vector<Message>& messages) const {
  if (messages.empty()) return;
  std::vector<MPI_Request> requests;
  requests.reserve(2 * messages.size());
  for (const Message& m : messages)
    MPI_Irecv(m.receive, static_cast<int>(m.receive_bytes), MPI_BYTE, m.rank, 0, MPI_COMM_WORLD,
              &requests.emplace_back());
  for (const Message& m : messages)
    MPI_Isend(m.send, static_cast<int>(m.send_bytes), MPI_BYTE, m.rank, 0, MPI_COMM_WORLD,
              &requests.emplace_back());
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

int Communicator::processes_on_node() const {
  if (size_ == 1) return 1;
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  int processes = 1;
  MPI_Comm_size(node, &processes);
  MPI_Comm_free(&node);
  return processes;
}

#else

Communicator Communicator::world() { return {}; }
void Communicator::reduce(Operation, double*, std::size_t) const {}
void Communicator::reduce(Operation, std::int64_t*, std::size_t) const {}
void Communicator::exchange(const std::vector<Message>&) const {}
int Communicator::processes_on_node() const { return 1; }

#endif

std::vector<char> Communicator::gather_bytes(const void* data, std::size_t bytes) const {
#ifdef VOXEMI_WITH_MPI
  if (size_ > 1) {
    const int mine = static_cast<int>(bytes);
    std::vector<int> sizes(size_), starts(size_ + 1);
    MPI_Allgather(&mine, 1, MPI_INT, sizes.data(), 1, MPI_INT, MPI_COMM_WORLD);
    std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
    std::vector<char> all(starts.back());
    MPI_Allgatherv(data, mine, MPI_BYTE, all.data(), sizes.data(), starts.data(), MPI_BYTE,
                   MPI_COMM_WORLD);
    return all;
  }
#endif
  const char* first = static_cast<const char*>(data);
  return {first, first + bytes};
}

}  // namespace voxemi
