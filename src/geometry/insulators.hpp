#pragma once

#include "geometry/shapes/solid.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// Takes the bath out of insulators in a finished mesh, by sampling how much of each face they
/// leave open. Sampling serves the far bath, and with `in_box_too` images and tagged meshes. Among
/// shapes, insulators are cut exactly instead.
void insulate_by_sampling(const std::vector<Solid>& insulators, bool in_box_too, Mesh& mesh);

}  // namespace voxemi
