#pragma once

#include <string>
#include <vector>

#include "mesh/components.hpp"

namespace voxemi {

/// For example "2 cells (4, 9) are".
std::string name_cells(const std::vector<std::int64_t>& numbers);

/// Adds notes on what can be simulated, but may be a fault of the segmentation.
void describe_components(const Components& components, const Mesh& mesh,
                         std::vector<std::string>& notes);

/// Adds notes on cells whose current has no way back through the bath, for a case without
/// electrodes. Collective.
void describe_return_paths(const GeometrySpec& geometry, const Boundary& boundary,
                           const Components& components, const Mesh& mesh,
                           std::vector<std::string>& notes);

/// Advice on the keys that would give every cell of this geometry membrane, and bath beside it.
std::string ways_to_add_bath(const GeometrySpec& geometry);

}  // namespace voxemi
