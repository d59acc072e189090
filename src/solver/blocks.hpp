#pragma once

#include <algorithm>

#include "mesh/unknowns.hpp"

namespace voxemi {

/// How a process's fine voxels fall into the blocks that become its coarse voxels.
struct Blocks {
  /// A block's size in fine voxels, 1 or 2 along each axis. The last block is thinner where the
  /// size is odd.
  Index3 factor{};
  Index3 fine_size{}, coarse_size{};

  /// The block of a fine voxel; a ghost's block is a ghost.
  Index3 block_of(const Index3& at) const {
    Index3 block{};
    for (int axis = 0; axis < 3; ++axis)
      block[axis] = at[axis] < 0                  ? -1
                    : at[axis] >= fine_size[axis] ? coarse_size[axis]
                                                  : at[axis] >> (factor[axis] - 1);
    return block;
  }

  /// The fine voxels of an owned block are [lower, upper).
  Index3 lower(const Index3& block) const {
    return {block[0] * factor[0], block[1] * factor[1], block[2] * factor[2]};
  }
  Index3 upper(const Index3& block) const {
    Index3 end = lower(block);
    for (int axis = 0; axis < 3; ++axis)
      end[axis] = std::min(end[axis] + factor[axis], fine_size[axis]);
    return end;
  }
};

}  // namespace voxemi
