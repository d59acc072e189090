#pragma once

#include "geometry/image/surface_net.hpp"

namespace voxemi {

/// Moves a net's vertices within their limits until its surfaces bend least. Each surface between
/// two pieces, and each line where three meet, counts by itself, so they keep the angles at which
/// they meet. The sharp edges of blocks stay. Collective.
void fair(SurfaceNet& net);

}  // namespace voxemi
