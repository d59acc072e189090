#include "platform/communicator.hpp"

#include <numeric>
#include <type_traits>

#ifdef VOXEMI_WITH_MPI
#include <mpi.h>
#endif

#include "voxemi/error.hpp"

namespace voxemi {
namespace {

Traffic sent;

}  // namespace

Traffic Communicator::traffic() { return sent; }

#ifdef VOXEMI_WITH_MPI

namespace {

std::vector<int> starts_of(const std::vector<int>& sizes) {
  std::vector<int> starts(sizes.size() + 1);
  std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
  return starts;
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

template <class T>
void Communicator::reduce(Operation operation, T* values, std::size_t size) const {
  if (size_ == 1 || size == 0) return;
  MPI_Op op = operation == Operation::sum   ? MPI_SUM
              : operation == Operation::min ? MPI_MIN
                                            : MPI_MAX;
  MPI_Datatype type = std::is_same_v<T, double> ? MPI_DOUBLE : MPI_INT64_T;
  ++sent.reductions;
  MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(size), type, op, MPI_COMM_WORLD);
}

void Communicator::exchange(const std::vector<Message>& messages) const {
  if (messages.empty()) return;
  ++sent.exchanges;
  for (const Message& m : messages) sent.halo_bytes += static_cast<double>(m.send_bytes);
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

void Communicator::gather_into(const void* mine, const std::vector<int>& bytes, void* all) const {
  ++sent.reductions;
  MPI_Allgatherv(mine, bytes[rank_], MPI_BYTE, all, bytes.data(), starts_of(bytes).data(), MPI_BYTE,
                 MPI_COMM_WORLD);
}

std::vector<char> Communicator::deal_bytes(const void* data, std::size_t item_bytes,
                                           const std::vector<int>& counts) const {
  std::vector<int> incoming(size_);
  MPI_Alltoall(counts.data(), 1, MPI_INT, incoming.data(), 1, MPI_INT, MPI_COMM_WORLD);
  const std::vector<int> from = starts_of(counts), to = starts_of(incoming);
  std::vector<char> received(to.back() * item_bytes);
  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(item_bytes), MPI_BYTE, &item);
  MPI_Type_commit(&item);
  MPI_Alltoallv(data, counts.data(), from.data(), item, received.data(), incoming.data(), to.data(),
                item, MPI_COMM_WORLD);
  MPI_Type_free(&item);
  return received;
}

std::vector<std::int64_t> Communicator::gather_on_node(
    const std::vector<std::int64_t>& items) const {
  if (size_ == 1) return items;
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  int processes = 1;
  MPI_Comm_size(node, &processes);
  const int mine = static_cast<int>(items.size());
  std::vector<int> sizes(processes);
  MPI_Allgather(&mine, 1, MPI_INT, sizes.data(), 1, MPI_INT, node);
  const std::vector<int> starts = starts_of(sizes);
  std::vector<std::int64_t> all(starts.back());
  MPI_Allgatherv(items.data(), mine, MPI_INT64_T, all.data(), sizes.data(), starts.data(),
                 MPI_INT64_T, node);
  MPI_Comm_free(&node);
  return all;
}

#else

Communicator Communicator::world() { return {}; }
template <class T>
void Communicator::reduce(Operation, T*, std::size_t) const {}
void Communicator::exchange(const std::vector<Message>&) const {}
void Communicator::gather_into(const void*, const std::vector<int>&, void*) const {}
std::vector<char> Communicator::deal_bytes(const void* data, std::size_t item_bytes,
                                           const std::vector<int>& counts) const {
  return gather_bytes(data, item_bytes * counts[0]);
}
std::vector<std::int64_t> Communicator::gather_on_node(
    const std::vector<std::int64_t>& items) const {
  return items;
}

#endif

template void Communicator::reduce(Operation, double*, std::size_t) const;
template void Communicator::reduce(Operation, std::int64_t*, std::size_t) const;

void Communicator::on_root(const std::function<void()>& work) const {
  if (size_ == 1) return work();
  std::string message;
  std::int64_t status = 0;
  try {
    if (is_root()) work();
  } catch (const Error& error) {
    message = error.what();
    status = error.exit_status();
  }
  status = max(status);
  if (status != 0) throw Error(broadcast(message), static_cast<int>(status));
}

std::int64_t Communicator::sum_below(std::int64_t value) const {
  const std::vector<std::int64_t> all = gather(std::vector{value});
  return std::accumulate(all.begin(), all.begin() + rank_, std::int64_t{0});
}

std::vector<char> Communicator::gather_bytes(const void* data, std::size_t bytes) const {
  if (size_ > 1) {
    const int mine = static_cast<int>(bytes);
    std::vector<int> sizes(size_);
    gather_into(&mine, std::vector<int>(size_, sizeof mine), sizes.data());
    std::vector<char> all(std::accumulate(sizes.begin(), sizes.end(), std::size_t{0}));
    gather_into(data, sizes, all.data());
    return all;
  }
  const char* first = static_cast<const char*>(data);
  return {first, first + bytes};
}

}  // namespace voxemi
