#pragma once

#include "platform/annotations.hpp"

namespace voxemi {

/// How a process stores one value per unknown in a flat array:
///
///     [ its box's voxels, with a ghost layer | its extra unknowns | the ghosts' extra unknowns ]
///
/// A ghost beyond the grid's edge always holds zero, and so does entry `ground`.
struct Box {
  static constexpr int ground = 0;
  /// Rows start on multiples of this, so that vector loads along y and z are aligned.
  static constexpr int alignment = 8;

  int dimension = 3;
  int nx = 0, ny = 0, nz = 0;
  /// In 2D `stride_z` is 0: a voxel is its own z neighbour, and that flux vanishes by itself.
  int stride_y = 0, stride_z = 0;
  /// The index of the owned voxel (0, 0, 0).
  int first = 0;
  /// Entries before the extra unknowns, ghosts and padding included.
  int voxel_entries = 0;
  int owned_extras = 0;

  Box() = default;
  Box(int dimensions, int size_x, int size_y, int size_z)
      : dimension(dimensions),
        nx(size_x),
        ny(size_y),
        nz(size_z),
        stride_y((nx + 2 + alignment - 1) / alignment * alignment),
        stride_z(dimension == 3 ? stride_y * (ny + 2) : 0),
        first(alignment + stride_y + stride_z),
        voxel_entries(alignment + stride_y * (ny + 2) * (dimension == 3 ? nz + 2 : 1)) {}

  VOXEMI_ANYWHERE int index(int i, int j, int k) const {
    return first + i + stride_y * j + stride_z * k;
  }
  VOXEMI_ANYWHERE int stride(int axis) const {
    return axis == 0 ? 1 : axis == 1 ? stride_y : stride_z;
  }
  VOXEMI_ANYWHERE int rows() const { return ny * nz; }
};

}  // namespace voxemi
