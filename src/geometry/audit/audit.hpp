#pragma once

#include "geometry/built_mesh.hpp"

namespace voxemi {

/// Sets the grid beside the source. Refuses a grid that has lost a cell, a piece or a contact, and
/// warns of a volume or an area that is over 2% off. `contacts` are the grid's, from before it got
/// its clefts. Collective.
void audit_geometry(const Case& c,
                    const std::map<std::pair<int, int>, SourceFacts::Contact>& contacts,
                    BuiltMesh& built);

}  // namespace voxemi
