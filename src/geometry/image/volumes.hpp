#pragma once

#include "geometry/image/surface_net.hpp"

namespace voxemi {

/// Moves the surface of each piece in or out until it holds the volume of its pixels again.
/// Collective.
void restore_volumes(SurfaceNet& net);

}  // namespace voxemi
