#pragma once

// The regions within one voxel. The voxel is split into six tetrahedra along its main diagonal,
// and on each a surface is replaced by the zero set of the linear function through its values at
// the corners. Neighbouring voxels agree on their common face, so the surfaces are closed; planes
// and their edges are exact, and curved surfaces are of second order.

#include <array>
#include <cstdint>
#include <vector>

#include "geometry/shapes/solid.hpp"
#include "mesh/grid.hpp"

namespace voxemi {

/// A surface nearer to a grid node than this, in voxels, is taken to pass through it.
inline constexpr double snap_distance = 1e-6;

/// A convex, plane polygon in the voxel's own coordinates [0, 1]³.
using Polygon = std::vector<Vec3>;

/// The polygon's area times its normal, about which it runs anticlockwise.
Vec3 area_vector(const Polygon& polygon);
Vec3 mean_point(const Polygon& polygon);

/// A plane part of a surface, with region `behind` on one side and `ahead` where its normal points.
struct Fragment {
  Polygon polygon;
  int behind = 0, ahead = 0;
  const Primitive* primitive = nullptr;
};

class VoxelScene {
 public:
  /// A voxel that one region fills.
  explicit VoxelScene(int region = 0) : background_(region) {}
  /// `solids` are in order of precedence, and must outlive this.
  VoxelScene(const Grid& grid, const Index3& voxel, const std::vector<const Solid*>& solids,
             int background);

  /// False where more surfaces pass through the voxel than a Mask has bits.
  bool is_resolved() const { return surfaces_.size() <= 64; }
  int region_at(const Vec3& point) const;

  /// The parts of surface inside the voxel that part two regions.
  std::vector<Fragment> fragments() const;

  /// Splits one of the two triangles of a face of the voxel, or a part of one, by the region just
  /// inside. Returns (polygon, region) pairs.
  std::vector<std::pair<Polygon, int>> split_face(const Polygon& polygon) const;

 private:
  using Mask = std::uint64_t;  // a bit for each surface: whether a point is inside it
  struct Surface {
    const Primitive* primitive;
    std::array<double, 8> corners;
  };
  /// A solid: the surfaces that a point must be inside, whether it is their complement, and its
  /// region.
  struct Term {
    Mask inside;
    bool outside;
    int region;
  };
  /// Part of a polygon, with the surfaces that hold the points just behind it and just ahead.
  struct SubPolygon {
    Polygon polygon;
    Mask behind, ahead;
  };

  int region_of(Mask inside) const;
  std::vector<SubPolygon> split(Polygon polygon, const Index3& tetrahedron, const Vec3& normal,
                                int own_surface) const;

  std::vector<Surface> surfaces_;
  std::vector<Term> terms_;
  int background_;
};

/// The two triangles of the voxel's upper face across an axis.
std::array<Polygon, 2> face_triangles(int axis);

}  // namespace voxemi
