#pragma once

// Reads back what `write_geometry` wrote.

#include "output/geometry_file.hpp"
#include "output/stored_file.hpp"

namespace voxemi {

SurfaceSize surface_size(const StoredFile& geometry, Surface surface);

/// Whether the file has this mesh's voxels and elements in this order, to within rounding. Each
/// process reads only its share. Collective.
bool describes(const StoredFile& geometry, const MeshLayout& layout);

/// The number of the cell at each voxel of this process: 0 in the bath, and −1 with no unknown.
std::vector<std::int64_t> read_own_cells(const StoredFile& geometry, const MeshLayout& layout);

struct StoredElement {
  Vec3 center;
  double area = 0;
  /// The numbers of the cells on its sides. The second is 0 for a membrane.
  std::array<std::int64_t, 2> cells{};
  std::int64_t contact = 0, part = 0;
};

/// All elements of a surface, in the order of the file.
std::vector<StoredElement> read_elements(const StoredFile& geometry, Surface surface);

/// For each of those, the least and the greatest coordinates of its outline.
std::vector<std::pair<Vec3, Vec3>> read_extents(const StoredFile& geometry, Surface surface);

}  // namespace voxemi
