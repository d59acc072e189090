#pragma once

// Labels from an array's channels: one of them, or all together.

#include "image/stored_array.hpp"

namespace voxemi {

/// An array whose axes are known. Unless `read` is overridden, it reads the channel that `cut`
/// selects.
class ArrayFile : public LabelFile {
 public:
  void read(LabelBlock& block) override { array->read(cut, block); }

  /// Reads a box at one index along an axis of channels.
  LabelBlock read_channel(int axis, int channel, const Index3& lower, const Index3& upper) const {
    ArrayCut one = cut;
    one.fixed[axis] = channel;
    LabelBlock block(lower, upper);
    array->read(one, block);
    return block;
  }

  /// Calls `visit(lower, upper)` for boxes of whole slices that cover the image and fit in memory.
  template <class Visit>
  void for_each_slab(const Visit& visit) const {
    const Index3& size = header.size;
    const int depth = static_cast<int>(std::clamp(1.6e7 / size[0] / size[1], 1.0, 1.0 * size[2]));
    for (int z = 0; z < size[2]; z += depth)
      visit(Index3{0, 0, z}, Index3{size[0], size[1], std::min(z + depth, size[2])});
  }

  std::unique_ptr<StoredArray> array;
  ArrayCut cut;
};

// Both functions below scan the whole image first, so that every rank numbers the cells alike.

/// Makes each of a picture's flat colours a label. Refuses a photograph.
std::unique_ptr<LabelFile> merge_colours(ArrayFile file, int axis);
/// Puts the cells of all layers into one image.
std::unique_ptr<LabelFile> merge_layers(ArrayFile file, int axis);

}  // namespace voxemi
