#pragma once

#include "mesh/grid.hpp"

namespace voxemi {

/// A voxel's own coordinates, which run from 0 to 1 along each axis.
struct VoxelFrame {
  Index3 at;
  int dimension;
  Vec3 lower, size;

  VoxelFrame(const Grid& grid, const Index3& voxel)
      : at(voxel),
        dimension(grid.dimension),
        lower(grid.point(to_vec(voxel))),
        size(grid.width(0, voxel[0]), grid.width(1, voxel[1]), grid.width(2, voxel[2])) {
    if (dimension == 2) lower[2] = -0.5;
  }

  /// In 2D the point's z is 0.
  Vec3 point(const Vec3& inner) const {
    const Vec3 point = lower + times(inner, size);
    return {point[0], point[1], dimension == 2 ? 0 : point[2]};
  }
  Vec3 inner(const Vec3& point) const {
    const Vec3 offset = point - lower;
    return {offset[0] / size[0], offset[1] / size[1], offset[2] / size[2]};
  }
  Vec3 face_areas() const { return {size[1] * size[2], size[2] * size[0], size[0] * size[1]}; }
};

}  // namespace voxemi
