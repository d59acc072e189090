#pragma once

// Cuts voxels by a mesh's own triangles. Along a row of voxels, a region's share of the
// cross-section changes only by the projected area of the triangles that the row passes, so volumes
// and open areas follow exactly from running sums.

#include <map>

#include "geometry/surfaces/triangle_fragments.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// Sets the region of each voxel that the process sees, and returns those that are cut.
std::map<int, CutVoxel> cut_by_triangles(const TriangleBodies& bodies, Mesh& mesh);

/// The region at `offset` from a voxel's centre, judged by the nearest plane of its facets.
int region_by_planes(const CutVoxel& cut, const Vec3& offset);

}  // namespace voxemi
