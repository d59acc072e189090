#pragma once

#include "image/label_file.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// The image's voxel at a point; it may lie beyond the image. To tell them from the grid's, an
/// image's voxels are called pixels here.
Index3 pixel_at(const LabelImage& image, int dimension, const Vec3& point);

/// The labels under this process's box and ghosts, and `rim` more pixels on each side.
LabelBlock read_pixels(const LabelImage& image, const Mesh& mesh, const Index3& rim);

/// The labels of the whole image in order, without the background. Refuses an image that does not
/// look like labels. Collective.
std::vector<std::int64_t> check_labels(const LabelBlock& block, const LabelImage& image,
                                       const Communicator& comm);

/// Refuses `split` for an image with several labels.
void check_split(const LabelImage& image, int labels);

}  // namespace voxemi
