#pragma once

#include "case/case.hpp"
#include "geometry/built_mesh.hpp"

namespace voxemi {

/// This process's part of a case's geometry. Collective.
BuiltMesh build_mesh(const Case& c, const Communicator& comm);

}  // namespace voxemi
