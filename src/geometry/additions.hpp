#pragma once

#include "geometry/clefts/cleft_links.hpp"
#include "geometry/cutting/voxel_frame.hpp"

namespace voxemi {

/// What one thread adds to a mesh for a run of cut voxels, or for their faces.
struct Additions {
  /// Their `first_corner` counts within `outline_points`.
  std::vector<Element> elements;
  std::vector<Vec3> outline_points;
  std::vector<std::pair<std::int64_t, std::vector<Edge>>> edges;
  std::vector<Aperture> apertures;
  std::array<std::vector<SideFace>, 6> side_faces;
  std::vector<ElectrodeLink> electrode_links;

  /// Adds an element that covers these polygons of a voxel, which run anticlockwise about its
  /// normal. See `trace_outline` for `is_tidy`.
  void add(Element element, const std::vector<Corners>& polygons, const VoxelFrame& frame,
           bool is_tidy, bool with_edges);

 private:
  Polygon outline_;
};

/// Appends all to the mesh, in order, and leaves them empty.
void append(std::vector<Additions>& all, Mesh& mesh, EdgesByKey& edges);

}  // namespace voxemi
