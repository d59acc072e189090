#pragma once

// Whether the grid is fine enough for the geometry. Each function refuses what would be lost or
// misshapen, with the spacing that it needs, and returns notes on what is only coarse.

#include <string>
#include <vector>

#include "mesh/measures.hpp"

namespace voxemi {

/// Judges by the sizes of the shapes, before the mesh is built.
std::vector<std::string> check_shapes(const Case& c);

/// Judges by what is left of each cell after the box, earlier cells and electrodes have had their
/// share.
std::vector<std::string> check_cells(const Case& c, const Mesh& mesh, const Measures& measures);

}  // namespace voxemi
