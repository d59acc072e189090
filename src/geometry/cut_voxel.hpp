#pragma once

// What a cut voxel and its faces hold, in terms of regions.

#include <vector>

#include "geometry/outline.hpp"
#include "geometry/shapes/voxel_scene.hpp"

namespace voxemi {

/// The area over which one smooth surface in a voxel, or one voxel face, parts two regions.
struct Facet {
  /// The normal points from `behind` to `ahead`. On a face they may be the same region.
  int behind = 0, ahead = 0;
  double area = 0;
  /// Of a facet inside a voxel: its surface, its mean normal, and how far it lies ahead of the
  /// voxel's centre.
  const Primitive* primitive = nullptr;
  Vec3 normal;
  double distance = 0;
  /// The facet's corners in space; empty for a whole face, and where the regions are the same.
  std::vector<Vec3> outline;
  /// The facet's free edges, in voxels from the grid's origin, if they were asked for.
  std::vector<Edge> edges;
};

/// A facet while it is being assembled, with its polygons in the voxel's coordinates.
struct FacetDraft : Facet {
  std::vector<Polygon> polygons;
};

/// What one region has of a cut voxel.
struct Portion {
  int region = 0;
  double fraction = 0;
  /// Only where triangles cut the voxel: the region's share of each of the six sides.
  std::array<double, 6> open_shares{};
};

struct CutVoxel {
  Index3 at{};
  VoxelScene scene;
  /// Each facet has `behind` as its element's side a. With none, the voxel is not cut after all.
  std::vector<Facet> facets;
  /// The portion of the region at the centre comes first.
  std::vector<Portion> portions;

  /// The portion with the most volume.
  std::vector<Portion>::iterator largest_portion();
  /// Leaves out the insulated portion, unless it is the only one. Puts that of `center_region`
  /// first, or else the largest.
  void order_regions(int center_region);
};

CutVoxel cut_voxel(const Grid& grid, const Index3& at, VoxelScene scene, bool with_edges);

/// The face above voxel `at` along an axis, split by the regions on its two sides.
std::vector<Facet> split_face(const Grid& grid, const Index3& at, int axis, const VoxelScene& below,
                              const VoxelScene& above, bool with_edges);

}  // namespace voxemi
