#pragma once

#include "geometry/clefts/cleft_links.hpp"

namespace voxemi {

/// Puts a film of bath where cells touch and the case gives it a width: an unknown for each such
/// element, a membrane to it from each cell, and links along the film. The junction stays if the
/// case has one. Collective.
void add_clefts(const Case& c, const EdgesByKey& cut_edges, Mesh& mesh,
                std::vector<std::string>& notes);

}  // namespace voxemi
