#pragma once

#include "case/case.hpp"
#include "geometry/built_mesh.hpp"
#include "mesh/field.hpp"

namespace voxemi {

/// Refuses a probe of a surface that does not exist, or where its field has no value. Collective.
PlacedProbe place_probe(const Probe& probe, const Field& field, const Mesh& mesh,
                        const PointLocator& locator, std::vector<std::string>& notes);

}  // namespace voxemi
