#pragma once

#include <string>
#include <vector>

#include "geometry/image/pixel_block.hpp"

namespace voxemi {

/// The cells of a label image as whole voxels, each with the label at its centre: the surfaces
/// "smooth" and "voxel".
class Staircase {
 public:
  /// Numbers the cells, and sets the region of each voxel in the box. `in_image` are the labels.
  Staircase(const GeometrySpec& geometry, const std::vector<std::int64_t>& in_image, Mesh& mesh,
            std::vector<std::string>& notes);

  /// Scales each face by the component of the smoothed surface's normal across it, which takes
  /// the staircase out of its area. No face is added or lost.
  void smooth(Mesh& mesh) const;

 private:
  bool is_smooth() const { return image_.surface == LabelImage::Surface::smooth; }
  /// A monolayer's walls are smoothed, and its flat top is not.
  int blurred_axes() const { return image_.is_monolayer ? 2 : geometry_.dimension; }
  Index3 voxel_at(const Vec3& point) const { return pixel_at(image_, geometry_.dimension, point); }
  /// The label of a voxel. Beyond the image it is the background where there is a margin, and else
  /// the nearest voxel's.
  std::int64_t label_at(Index3 at) const;
  void number_cells(const std::vector<std::int64_t>& in_image, Mesh& mesh,
                    std::vector<std::string>& notes) const;
  /// The gradient of a blurred image that is 1 in label a, −1 in label b and 0 elsewhere.
  Vec3 blurred_slope(const Vec3& point, std::int64_t a, std::int64_t b) const;

  const GeometrySpec& geometry_;
  const LabelImage& image_;
  /// Along each axis: the Gaussian's width, and in voxels of the image, how far its window extends
  /// to each side and the pitch of its samples.
  Vec3 width_;
  Index3 half_window_{}, pitch_{1, 1, 1};
  LabelBlock block_;
};

}  // namespace voxemi
