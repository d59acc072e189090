#pragma once

#include <tuple>
#include <vector>

#include "anatomy/triangles.hpp"
#include "geometry/cut_voxel.hpp"
#include "geometry/shapes/painter.hpp"

namespace voxemi {

/// Bodies that do not overlap, lie within the box, and are bounded by triangles.
struct TriangleBodies {
  struct Source {
    const Triangles* triangles;
    std::function<int(std::int64_t tag)> region_of;
  };
  std::vector<Source> sources;
  /// The region around them all.
  int outside = 0;
  /// The key that the error names if the bodies do overlap.
  Origin origin;
};

/// The part of a triangle that is in one voxel, with `behind` as side a. One that lies in a plane
/// of the grid counts for the voxel below.
struct TriangleFragment : Fragment {
  Index3 voxel;
};

/// Whether one voxel comes before another, by z, then y, then x.
inline bool precedes(const Index3& p, const Index3& q) {
  return std::tie(p[2], p[1], p[0]) < std::tie(q[2], q[1], q[0]);
}

/// The fragments in a range of voxels and in line with it along an axis, sorted by z, y and x.
std::vector<TriangleFragment> clip_to_voxels(const TriangleBodies& bodies, const Grid& grid,
                                             const VoxelRange& range);

/// Joins the fragments [first, last) of one voxel into facets that are nearly flat.
std::vector<Facet> join_fragments(const TriangleFragment* first, const TriangleFragment* last,
                                  const Grid& grid, bool with_edges);

}  // namespace voxemi
