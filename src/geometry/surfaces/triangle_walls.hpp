#pragma once

#include <memory>

#include "geometry/cutting/walls.hpp"
#include "geometry/surfaces/box_tree.hpp"
#include "mesh/grid.hpp"
#include "platform/communicator.hpp"

namespace voxemi {

/// A corner that is this near a plane of the grid, in voxels, is put in that plane, since files in
/// single precision miss the planes that they mean.
inline constexpr double plane_snap = 1e-4;

/// The faces of a surface or a mesh from a file. In 2D each is a wall through the layer.
class TriangleWalls : public Walls {
 public:
  struct Face {
    std::array<int, 3> corners;
    int behind, ahead, shell;
  };
  /// `push` may move a corner by up to `slack`.
  TriangleWalls(std::vector<Vec3> points, std::vector<Face> faces, const Grid& grid, double slack);

  bool may_cross(const Vec3& lower, const Vec3& upper) const override;
  void collect(const Vec3& lower, const Vec3& upper, std::vector<Wall>& found) const override;
  int label_at(const Vec3& point) const override;

  int size() const { return count(faces_); }
  Wall wall(int face) const;
  /// The faces that may cross a box.
  std::vector<int> faces_in(const Vec3& lower, const Vec3& upper) const;
  /// Moves a face's corners along a unit vector, by as much as it takes to bring each of them
  /// `distance` beyond where it was in `before`.
  void push(int face, const Wall& before, const Vec3& direction, double distance);

 private:
  int dimension_;
  std::vector<Vec3> points_;
  std::vector<Face> faces_;
  BoxTree tree_;
};

std::shared_ptr<TriangleWalls> surface_walls(const std::shared_ptr<const Triangles>& surface,
                                             const Grid& grid, double slack);

/// Refuses a mesh whose parts overlap, or touch without sharing their faces. Collective.
std::shared_ptr<TriangleWalls> mesh_walls(const TaggedMesh& mesh, const Grid& grid,
                                          const Communicator& comm);

[[noreturn]] void refuse_overlap(const TaggedMesh& mesh, const Vec3& place);

}  // namespace voxemi
