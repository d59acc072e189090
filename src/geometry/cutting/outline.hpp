#pragma once

#include <vector>

#include "geometry/cutting/polygon.hpp"

namespace voxemi {

using Edge = std::pair<Vec3, Vec3>;

/// The edges that no other polygon of a facet runs back along. Where the polygons' corners do not
/// match, these include inner ones, which cancel.
std::vector<Edge> free_edges(const std::vector<Corners>& facet);

/// Sets `outline` to the corners of a facet whose polygons all run the same way round. In 2D, where
/// the facet is a wall through the layer, they are the two ends of its foot. `is_tidy` says that
/// the polygons meet corner to corner, and are few. Otherwise the outline is their convex hull.
void trace_outline(const std::vector<Corners>& facet, int dimension, bool is_tidy,
                   Polygon& outline);

}  // namespace voxemi
