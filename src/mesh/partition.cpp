#include "mesh/partition.hpp"

#include <algorithm>
#include <limits>

#include "platform/format.hpp"
#include "voxemi/error.hpp"

namespace voxemi {
namespace {

std::vector<int> cut_axis(int size, int slabs, int least_grain) {
  // Cuts on multiples of a power of two leave multigrid whole blocks, at 3% imbalance at most.
  int grain = 1;
  while (grain < 8 && 32 * grain * slabs <= size) grain *= 2;
  if (least_grain * slabs <= size) grain = std::max(grain, least_grain);
  std::vector<int> cuts(slabs + 1, size);
  for (int n = 0; n < slabs; ++n)
    cuts[n] = grain * static_cast<int>(std::lround(1.0 * size * n / slabs / grain));
  return cuts;
}

/// The cost of keeping the cuts on multiples of `grain`: the largest box's excess over the mean, as
/// a share of it. It is prohibitive where an axis is too short for such cuts.
double imbalance(const Index3& size, const Index3& slabs, int grain) {
  double largest_box = 1;
  for (int axis = 0; axis < 3; ++axis) {
    if (slabs[axis] > 1 && grain * slabs[axis] > size[axis]) return 1e6;
    const std::vector<int> cuts = cut_axis(size[axis], slabs[axis], grain);
    int widest = 0;
    for (int n = 0; n < slabs[axis]; ++n) widest = std::max(widest, cuts[n + 1] - cuts[n]);
    largest_box *= 1.0 * widest * slabs[axis] / size[axis];
  }
  return largest_box - 1;
}

}  // namespace

int patch_side(const Index3& size) {
  int side = 8;
  while (side > 1 && 8 * side > std::max({size[0], size[1], size[2]})) side /= 2;
  return side;
}

Index3 Partition::place() const {
  const int rank = comm.rank();
  return {rank % slabs(0), rank / slabs(0) % slabs(1), rank / slabs(0) / slabs(1)};
}

Index3 Partition::first() const {
  const Index3 at = place();
  return {cuts[0][at[0]], cuts[1][at[1]], cuts[2][at[2]]};
}

Index3 Partition::size() const {
  const Index3 at = place(), from = first();
  return {cuts[0][at[0] + 1] - from[0], cuts[1][at[1] + 1] - from[1], cuts[2][at[2] + 1] - from[2]};
}

int Partition::neighbour(const Index3& direction) const {
  Index3 at = place();
  for (int axis = 0; axis < 3; ++axis) {
    at[axis] += direction[axis];
    if (at[axis] < 0 || at[axis] >= slabs(axis)) return -1;
  }
  return at[0] + slabs(0) * (at[1] + slabs(1) * at[2]);
}

Partition make_partition(const Index3& size, const Communicator& comm, int grain) {
  const int ranks = comm.size();
  Index3 best{};
  double least = std::numeric_limits<double>::infinity();
  for (int x = 1; x <= std::min(ranks, size[0]); ++x)
    for (int y = 1; ranks % x == 0 && y <= std::min(ranks / x, size[1]); ++y) {
      const int z = ranks / x / y;
      if (x * y * z != ranks || z > size[2]) continue;
      // A cut across x counts more: it shortens the SIMD rows, and its halo is strided.
      const double area = 4.0 * (x - 1) / size[0] + (y - 1.0) / size[1] + (z - 1.0) / size[2];
      const double cost = area + (grain > 1 ? imbalance(size, {x, y, z}, grain) / 4 : 0);
      if (cost >= least) continue;
      least = cost;
      best = {x, y, z};
    }
  if (best[0] == 0)
    throw InputError(fmt::format("a grid of {} voxels cannot be split among {} ranks; use fewer",
                                 fmt::join(size, " × "), ranks));
  return {comm,
          {cut_axis(size[0], best[0], grain), cut_axis(size[1], best[1], grain),
           cut_axis(size[2], best[2], grain)}};
}

}  // namespace voxemi
