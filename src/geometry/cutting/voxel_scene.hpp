#pragma once

// The solids within one voxel. The voxel is split into six tetrahedra along its main diagonal, and
// on each a smooth surface is replaced by the zero set of the linear function through its values at
// the corners. Neighbouring voxels agree on their common face, so the surfaces are closed; planes
// and their edges are exact, and curved surfaces are of second order.

#include <array>
#include <cstdint>
#include <vector>

#include "geometry/cutting/dissection.hpp"
#include "geometry/shapes/solid.hpp"
#include "mesh/grid.hpp"

namespace voxemi {

/// A surface nearer to a grid node than this, in voxels, is taken to pass through it.
inline constexpr double snap_distance = 1e-6;

class VoxelScene {
 public:
  /// A bit for each surface: whether a point is inside it.
  using Mask = std::uint64_t;
  /// What `WallsInVoxel` returns for walls that cross the voxel.
  static constexpr int crossed = std::numeric_limits<int>::min();
  /// For a primitive of walls: `crossed`, or else Walls::region_of for the whole voxel. Walls that
  /// cross it are given the bit `bit` of a Mask.
  using WallsInVoxel = std::function<int(const Primitive& primitive, Mask bit)>;

  /// `solids` are in order of precedence, and must outlive their use here.
  void set(const Grid& grid, const Index3& voxel, const std::vector<const Solid*>& solids,
           int background, const WallsInVoxel& walls);

  /// False where more surfaces pass through the voxel than a Mask has bits.
  bool is_resolved() const { return surfaces_.size() <= 64; }
  /// The bits of the surfaces that part regions within the voxel, and of the smooth ones.
  Mask surfaces() const;
  Mask smooth_surfaces() const;
  /// The smooth surfaces that a point is inside.
  Mask mask_at(const Vec3& point) const;
  /// `labelled` is the region that the walls of a mesh or an image give the point.
  int region_of(Mask inside, int labelled = 0) const;

  /// Cuts a voxel that has only smooth surfaces.
  void dissect(Dissection& cut) const;
  /// Adds the smooth surfaces as they are, whatever they part.
  void add_zero_sets(Dissection& all) const;

 private:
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

  std::vector<SubPolygon> split(Polygon polygon, const Index3& tetrahedron, const Vec3& normal,
                                int own_surface) const;

  std::vector<Surface> surfaces_;
  std::vector<Term> terms_;
  int background_ = 0;
};

}  // namespace voxemi
