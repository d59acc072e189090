#pragma once

#include <functional>
#include <vector>

#include "geometry/cutting/dissection.hpp"

namespace voxemi {

/// Dissects a voxel in which walls meet other surfaces, by a binary space partition. The planes of
/// the surfaces' fragments cut it into convex cells, and each cell gets the region at its middle.
/// The result is a true partition however the surfaces overlap or coincide.
void dissect_by_planes(const Dissection& surfaces,
                       const std::function<int(const Vec3& point)>& region_at, Dissection& cut);

}  // namespace voxemi
