#pragma once

#include <vector>

#include "case/case.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// Splits each element that the edge of a region crosses, or a jump in one of its values. The new
/// elements have the same unknowns, and take its place in the order. This comes last in the making
/// of a mesh, since the unknowns must have their final numbers.
void split_elements(const std::vector<InterfaceLayer>& membrane,
                    const std::vector<InterfaceLayer>& gap, Mesh& mesh);

}  // namespace voxemi
