#pragma once

#include <array>
#include <vector>

#include "platform/communicator.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// A grid cut by planes into one box per process. Ranks run along x, then y, then z.
struct Partition {
  Communicator comm;
  /// For each axis, the first voxel of each slab, and then the grid's size.
  std::array<std::vector<int>, 3> cuts;

  int slabs(int axis) const { return count(cuts[axis]) - 1; }
  Index3 global_size() const { return {cuts[0].back(), cuts[1].back(), cuts[2].back()}; }
  /// The first voxel and the size of this process's box.
  Index3 first() const;
  Index3 size() const;
  /// The rank beyond a side (x_min, x_max, y_min, ...), or -1 at the grid's edge.
  int neighbour(int side) const { return neighbour(shifted({}, side / 2, outward(side))); }
  /// The rank beyond the box in a direction whose entries are −1, 0 or 1, or -1 at the grid's edge.
  int neighbour(const Index3& direction) const;
  /// The rank whose box has a voxel.
  int owner(const Index3& voxel) const {
    int rank = 0;
    for (int axis = 3; axis-- > 0;)
      rank = rank * slabs(axis) +
             static_cast<int>(std::upper_bound(cuts[axis].begin(), cuts[axis].end(), voxel[axis]) -
                              cuts[axis].begin() - 1);
    return rank;
  }

 private:
  Index3 place() const;
};

/// The split with the least area between boxes.
/// Cuts fall on multiples of `grain`, unless there are too many processes for that.
Partition make_partition(const Index3& size, const Communicator& comm, int grain = 1);

/// The side, in voxels, of the cubes within which membrane elements may share their states. Cuts
/// that keep to these cubes leave the results the same on any number of processes, and every grid
/// has room for eight.
int patch_side(const Index3& size);

}  // namespace voxemi
