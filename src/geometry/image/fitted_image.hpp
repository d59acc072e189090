#pragma once

#include "geometry/audit/survey.hpp"
#include "geometry/cutting/walls.hpp"
#include "geometry/image/surface_net.hpp"
#include "platform/buckets.hpp"

namespace voxemi {

/// The smooth surfaces between the pieces of a label image. They keep each piece's volume and every
/// contact. A label of these walls is a piece. The image's own sides have no walls, since they lie
/// in planes of the grid.
class FittedImage : public Walls {
 public:
  /// The mesh needs only its grid and its partition. Collective.
  FittedImage(const GeometrySpec& geometry, const Mesh& mesh);

  const ImagePieces& pieces() const { return pieces_; }
  /// Collective.
  SourceFacts survey(const Bodies& bodies) const;
  /// Sorts the walls by pixel, as the functions of Walls need.
  void index_walls();

  bool may_cross(const Vec3& lower, const Vec3& upper) const override;
  void collect(const Vec3& lower, const Vec3& upper, std::vector<Wall>& found) const override;
  int label_at(const Vec3& point) const override;

 private:
  /// A point in space, from one in pixels.
  Vec3 in_space(const Vec3& steps) const { return origin_ + times(steps, pixel_size_); }
  /// The pixels that a box reaches into, whether in the image or not.
  VoxelRange pixels_in(const Vec3& lower, const Vec3& upper) const;
  /// Calls visit(first, last) with the entries of `by_pixel_` for each row of a range.
  template <class Visit>
  void for_each_row(VoxelRange range, const Visit& visit) const;
  void add_walls(int quad, std::vector<Wall>& found) const;
  void survey_side(int side, const WallSurvey& survey, Tally& tally) const;

  const GeometrySpec& geometry_;
  ImagePieces pieces_;
  SurfaceNet net_;
  Vec3 origin_, pixel_size_;
  std::vector<QuadSplit> splits_;
  Buckets<int> by_pixel_;
};

}  // namespace voxemi
