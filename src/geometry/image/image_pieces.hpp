#pragma once

#include "geometry/image/pixel_block.hpp"

namespace voxemi {

/// The connected pieces of an image's cells, at its own resolution: pixels of one label that are
/// joined through faces. A process has the pixels under its box and a rim around them.
class ImagePieces {
 public:
  /// Collective.
  ImagePieces(const GeometrySpec& geometry, const Mesh& mesh);

  /// The piece of a pixel, from 1 on, or 0 for the bath. Beyond the block it is the nearest one's.
  int operator[](Index3 at) const {
    for (int axis = 0; axis < 3; ++axis)
      at[axis] = std::clamp(at[axis], block.lower[axis], block.upper[axis] - 1);
    return pieces[offset(at)];
  }
  std::size_t offset(const Index3& at) const {
    return at[0] - block.lower[0] + stride(1) * (at[1] - block.lower[1]) +
           stride(2) * (at[2] - block.lower[2]);
  }
  std::size_t stride(int axis) const {
    return axis == 0 ? 1 : stride(axis - 1) * (block.upper[axis - 1] - block.lower[axis - 1]);
  }
  /// The process that has a pixel's centre in its box.
  int owner(const Index3& at) const;

  const LabelImage& image;
  const Mesh& mesh;
  /// The pixels that this process has, and those that it owns.
  VoxelRange block, owned;
  std::vector<int> pieces;
  /// The image's labels, in order.
  std::vector<std::int64_t> labels;
  /// The number of each cell from 1 on, and 0 for the bath.
  std::vector<std::int64_t> cell_numbers{0};
  /// By piece: its region, and how many pixels it has.
  std::vector<int> regions{0};
  std::vector<std::int64_t> pixels{0};
  /// How many pieces the background has, which all count as the bath.
  int background_pieces = 0;
};

}  // namespace voxemi
