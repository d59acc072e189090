#pragma once

#include "geometry/built_mesh.hpp"

namespace voxemi {

/// The area of the gap elements between each pair of regions, over all processes. Collective.
std::map<std::pair<int, int>, SourceFacts::Contact> contacts_on_grid(const Mesh& mesh);

/// Gives each pair of shapes the junction area that it has in the source. A contact that the grid
/// measures poorly is scaled, and one that it misses becomes one element. Contacts as narrow as
/// `snap` are taken from both. Collective.
void keep_contacts(const GeometrySpec& geometry, BuiltMesh& built);

}  // namespace voxemi
