#pragma once

#include <vector>

#include "geometry/shapes/voxel_scene.hpp"

namespace voxemi {

using Edge = std::pair<Vec3, Vec3>;

/// The edges that no other polygon of a facet runs back along. Where the polygons' corners do not
/// match, these include inner ones, which cancel.
std::vector<Edge> free_edges(const std::vector<Polygon>& facet);

/// The corners of a facet whose polygons all run the same way round. In 2D, where the facet is a
/// wall through the layer, they are the two ends of its foot.
Polygon outline_of(const std::vector<Polygon>& facet, int dimension);

}  // namespace voxemi
