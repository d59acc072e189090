#pragma once

#include "mechanisms/terminals.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// Refuses a net current into a part of the geometry that insulators seal off from every held
/// potential. Collective.
void check_sealed_parts(const Terminals& terminals, const Case& c, const Mesh& mesh);

}  // namespace voxemi
