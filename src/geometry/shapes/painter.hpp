#pragma once

#include <functional>
#include <vector>

#include "geometry/shapes/solid.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// A process's box and those of its ghosts that are in the grid.
VoxelRange visible_range(const Grid& grid, const Unknowns& unknowns);

/// The part of a range that is not in the far bath. It may be empty.
VoxelRange within_box(VoxelRange range, const Grid& grid);

/// The parts of a range that are in the far bath. They may be empty.
std::vector<VoxelRange> beyond_box(VoxelRange range, const Grid& grid);

/// Receives a range of voxels that are all `region`, except for what the solids in `near` hold. If
/// any solid is near, the range is a single voxel.
using Paint =
    std::function<void(const VoxelRange& range, const std::vector<const Solid*>& near, int region)>;

/// Covers a range by calls to `paint`, from several threads. It halves the range until no surface
/// comes near a part, so the work follows the surfaces' area. The earlier solid wins an overlap.
void paint_solids(const Grid& grid, const VoxelRange& range,
                  const std::vector<const Solid*>& solids, const Paint& paint);

}  // namespace voxemi
