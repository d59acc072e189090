#include "mesh/halo_plan.hpp"

namespace voxemi {
namespace {

/// Appends the unknowns of the box's outermost voxels in a direction, or of the ghosts beyond them:
/// the voxels, then their extras. Sender and receiver list them in the same order. Returns how many
/// it appends.
std::size_t append_layer(const Unknowns& unknowns, const Index3& direction, bool ghosts,
                         std::vector<int>& list) {
  const std::size_t before = list.size();
  const auto [lower, upper] = unknowns.layer(direction, ghosts);
  for_each_index(lower, upper, [&](const Index3& at) { list.push_back(unknowns.index(at)); });
  const int first_ghost = unknowns.box.voxel_entries + unknowns.box.owned_extras;
  const int last = ghosts ? unknowns.size() : first_ghost;
  for (int extra = ghosts ? first_ghost : unknowns.box.voxel_entries; extra < last; ++extra)
    if (is_within(unknowns.position(extra), lower, upper)) list.push_back(extra);
  return list.size() - before;
}

}  // namespace

HaloPlan::HaloPlan(const Unknowns& unknowns) : comm_(unknowns.comm()) {
  for_each_index({-1, -1, -1}, {2, 2, 2}, [&](const Index3& direction) {
    const double axes = dot(to_vec(direction), to_vec(direction));
    const int rank = unknowns.partition.neighbour(direction);
    if (rank < 0 || axes == 0 || (axes > 1 && !unknowns.has_diagonals)) return;
    neighbours_.push_back({rank, append_layer(unknowns, direction, false, sent_),
                           append_layer(unknowns, direction, true, received_)});
  });
}

void HaloPlan::trade(const void* outgoing, void* incoming, std::size_t bytes) const {
  const char* out = static_cast<const char*>(outgoing);
  char* in = static_cast<char*>(incoming);
  std::vector<Communicator::Message> messages;
  for (const Neighbour& neighbour : neighbours_) {
    messages.push_back(
        {neighbour.rank, out, neighbour.sent * bytes, in, neighbour.received * bytes});
    out += neighbour.sent * bytes;
    in += neighbour.received * bytes;
  }
  comm_.exchange(messages);
}

void HaloPlan::exchange(std::vector<int>& values) const {
  std::vector<int> outgoing(sent_.size()), incoming(received_.size());
  for (std::size_t n = 0; n < sent_.size(); ++n) outgoing[n] = values[sent_[n]];
  trade(outgoing.data(), incoming.data(), sizeof(int));
  for (std::size_t n = 0; n < received_.size(); ++n) values[received_[n]] = incoming[n];
}

}  // namespace voxemi
