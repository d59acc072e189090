#pragma once

#include <vector>

#include "geometry/voxel_scene.hpp"

namespace voxemi {

/// The corners of a patch that is made of polygons with a common sense of turning. In 2D, where
/// the patch is a wall through the layer, the two ends of its foot.
Polygon outline_of(const std::vector<Polygon>& patch, int dimension);

}  // namespace voxemi
