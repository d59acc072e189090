#pragma once

#include <algorithm>
#include <vector>

#include "mesh/partition.hpp"
#include "platform/box.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// The voxels [lower, upper).
struct VoxelRange {
  Index3 lower, upper;
};

/// The unknowns that a process sees: one per voxel of its box and ghost layer, and extra ones
/// where a voxel holds more than one region. Positions are relative to the box.
struct Unknowns {
  Partition partition;
  Box box;
  /// The voxel of each extra unknown: the owned ones and then the ghosts, each in rising order.
  std::vector<int> extra_voxel;
  /// Whether links may join voxels that share only an edge or a corner. The ghosts at the box's
  /// edges and corners are then filled too.
  bool has_diagonals = false;

  Unknowns() = default;
  Unknowns(int dimension, Partition split)
      : partition(std::move(split)), first_(partition.first()) {
    const Index3 size = partition.size();
    box = Box(dimension, size[0], size[1], size[2]);
  }

  const Communicator& comm() const { return partition.comm; }

  /// The length of an array over the unknowns.
  int size() const { return box.voxel_entries + count(extra_voxel); }
  int owned_count() const { return box.nx * box.rows() + box.owned_extras; }
  Index3 box_size() const { return {box.nx, box.ny, box.nz}; }

  int index(const Index3& at) const { return box.index(at[0], at[1], at[2]); }
  /// The index of a voxel that is given by its position in the whole grid.
  int index_of_global(const Index3& at) const { return index(local(at)); }
  /// The voxel beyond a side of an unknown's voxel.
  int beyond(int unknown, int side) const {
    return voxel_of(unknown) + outward(side) * box.stride(side / 2);
  }
  bool is_extra(int unknown) const { return unknown >= box.voxel_entries; }
  int voxel_of(int unknown) const {
    return is_extra(unknown) ? extra_voxel[unknown - box.voxel_entries] : unknown;
  }
  Index3 position(int unknown) const {
    const int offset = voxel_of(unknown) - Box::alignment + 1, row = offset / box.stride_y;
    return {offset % box.stride_y - 1, row % (box.ny + 2) - 1,
            box.dimension == 3 ? row / (box.ny + 2) - 1 : 0};
  }
  Index3 global(const Index3& at) const {
    return {first_[0] + at[0], first_[1] + at[1], first_[2] + at[2]};
  }
  Index3 local(const Index3& at) const {
    return {at[0] - first_[0], at[1] - first_[1], at[2] - first_[2]};
  }

  bool owns(const Index3& at) const { return is_within(at, {}, box_size()); }
  bool owns(int unknown) const { return unknown != Box::ground && owns(position(unknown)); }
  /// Whether a position is owned, or a ghost that is filled.
  bool sees(const Index3& at) const {
    const Index3 size = box_size();
    int distance = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const int outside = std::max({0, -at[axis], at[axis] + 1 - size[axis]});
      distance = has_diagonals ? std::max(distance, outside) : distance + outside;
    }
    return distance <= 1;
  }
  /// Whether the entry is `ground` or a ghost beyond the grid's edge, and so always zero.
  bool is_held(int unknown) const {
    return unknown == Box::ground ||
           !is_within(global(position(unknown)), {}, partition.global_size());
  }

  /// The extra unknowns of a voxel are [first, second).
  std::pair<int, int> extras_of(int voxel) const {
    const auto ghosts = extra_voxel.begin() + box.owned_extras;
    const auto [first, last] = owns(voxel) ? std::equal_range(extra_voxel.begin(), ghosts, voxel)
                                           : std::equal_range(ghosts, extra_voxel.end(), voxel);
    return {box.voxel_entries + (first - extra_voxel.begin()),
            box.voxel_entries + (last - extra_voxel.begin())};
  }

  template <class Visit>
  void for_each_owned(const Visit& visit) const {
    for_each_index({}, box_size(), [&](const Index3& at) { visit(index(at)); });
    for (int n = 0; n < box.owned_extras; ++n) visit(box.voxel_entries + n);
  }

  /// The box's outermost voxels in a direction whose entries are −1, 0 or 1, or the ghosts beyond
  /// them.
  VoxelRange layer(const Index3& direction, bool ghosts) const {
    Index3 lower{}, upper = box_size();
    for (int axis = 0; axis < 3; ++axis) {
      if (direction[axis] == 0) continue;
      lower[axis] = (direction[axis] < 0 ? 0 : upper[axis] - 1) + (ghosts ? direction[axis] : 0);
      upper[axis] = lower[axis] + 1;
    }
    return {lower, upper};
  }
  /// Visits the positions of the box's outermost layer on a side, or of the ghosts beyond it.
  template <class Visit>
  void for_each_on_side(int side, bool ghosts, const Visit& visit) const {
    const auto [lower, upper] = layer(shifted({}, side / 2, outward(side)), ghosts);
    for_each_index(lower, upper, visit);
  }

 private:
  Index3 first_{};
};

}  // namespace voxemi
