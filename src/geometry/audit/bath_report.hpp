#pragma once

#include <string>
#include <vector>

#include "geometry/audit/source_facts.hpp"
#include "mesh/components.hpp"

namespace voxemi {

/// Adds notes on bath that is sealed in, on bath that is thinner than the grid, and on cells whose
/// current has no way back through it. Collective.
void describe_bath(const Case& c, const SourceFacts& source, const Components& components,
                   const Mesh& mesh, std::vector<std::string>& notes);

}  // namespace voxemi
