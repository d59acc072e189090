#pragma once

#include <vector>

#include "mesh/unknowns.hpp"
#include "platform/communicator.hpp"

namespace voxemi {

/// Which entries a process sends to its neighbours, and which ghosts their replies fill.
class HaloPlan {
 public:
  explicit HaloPlan(const Unknowns& unknowns);

  const std::vector<int>& sent() const { return sent_; }
  const std::vector<int>& received() const { return received_; }

  /// Trades packed values of `bytes` each, in the order of `sent` and `received`.
  void trade(const void* outgoing, void* incoming, std::size_t bytes) const;

  /// Fills the ghosts of an array on the host.
  void exchange(std::vector<int>& values) const;

 private:
  struct Neighbour {
    int rank;
    std::size_t sent, received;
  };
  Communicator comm_;
  std::vector<Neighbour> neighbours_;
  std::vector<int> sent_, received_;
};

/// Sends each item to the processes that have its `voxel` of the grid as a ghost, diagonal ones
/// included, and returns the items that arrive. Collective.
template <class Item>
std::vector<Item> from_neighbours(const std::vector<Item>& items, const Unknowns& unknowns) {
  const Communicator& comm = unknowns.comm();
  if (comm.size() == 1) return {};
  std::vector<Item> outgoing;
  std::vector<int> counts(comm.size());
  // `deal` needs the items in order of rank, and the directions come in that order.
  for_each_index({-1, -1, -1}, {2, 2, 2}, [&](const Index3& direction) {
    const int rank = unknowns.partition.neighbour(direction);
    if (rank < 0 || rank == comm.rank()) return;
    const auto [lower, upper] = unknowns.layer(direction, false);
    for (const Item& item : items)
      if (is_within(unknowns.local(item.voxel), lower, upper)) {
        outgoing.push_back(item);
        ++counts[rank];
      }
  });
  return comm.deal(outgoing, counts);
}

}  // namespace voxemi
