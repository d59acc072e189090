#pragma once

#include "geometry/cutting/sheets.hpp"
#include "geometry/cutting/voxel_frame.hpp"
#include "geometry/cutting/voxel_scene.hpp"
#include "geometry/cutting/walls.hpp"

namespace voxemi {

/// The solids that may cross a voxel, in order of precedence, and the region that they leave.
struct Surroundings {
  std::vector<const Solid*> near;
  int background = 0;

  bool operator<(const Surroundings& other) const {
    return std::tie(background, near) < std::tie(other.background, other.near);
  }
  /// The region at a point, by the solids' true surfaces.
  int region_at(const Vec3& point) const;
};

/// Dissects one voxel after another, each in the cheapest way that its surfaces allow. It keeps its
/// working memory, so each thread needs its own.
class VoxelCutter {
 public:
  explicit VoxelCutter(const Grid& grid) : grid_(grid) {}

  /// The result holds until the next call.
  const Dissection& cut(const VoxelFrame& frame, const Surroundings& surroundings);

  /// Whether the last voxel had more surfaces than can be told apart.
  bool is_crowded() const { return !scene_.is_resolved(); }
  /// Whether the walls of a mesh passed through each other in it.
  bool is_tangled() const { return is_tangled_; }
  /// Whether smooth surfaces alone cut it. Their fragments meet corner to corner.
  bool is_smooth() const { return scene_.surfaces() == scene_.smooth_surfaces(); }
  /// The piece of the last voxel that holds its centre.
  int central_piece() const;
  /// The piece at a point. One on a smooth surface is inside it.
  int piece_at(const Vec3& inner) const;

 private:
  /// One set of walls that crosses the voxel.
  struct Layer {
    const Walls* walls = nullptr;
    VoxelScene::Mask bit = 0;
    /// The fragments have labels on their sides.
    Dissection fragments;
    bool is_one_shell = true;
    int anchor_label = 0;
  };

  int add_layer(const Primitive& primitive, VoxelScene::Mask bit, const VoxelFrame& frame);
  bool cut_by_sheets(const Layer& layer, const VoxelFrame& frame);
  /// `is_suspect` says that the walls of one layer have been seen to disagree.
  void cut_by_planes(const VoxelFrame& frame, bool is_suspect);

  const Grid& grid_;
  VoxelScene scene_;
  /// The first `layers_in_use_` are this voxel's.
  std::vector<Layer> layers_;
  int layers_in_use_ = 0;
  std::vector<Wall> walls_;
  std::vector<int> regions_;
  Sheets sheets_;
  Dissection cut_;
  bool is_tangled_ = false;
};

}  // namespace voxemi
