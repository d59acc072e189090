#pragma once

#include <vector>

#include "geometry/mesh.hpp"

namespace voxemi {

/// An element for each face between voxels of different regions, in the order of their keys.
std::vector<Element> find_face_elements(const Mesh& mesh, const Conductivity& conductivity);

}  // namespace voxemi
