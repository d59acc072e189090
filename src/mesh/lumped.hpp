#pragma once

#include "mesh/mesh.hpp"

namespace voxemi {

/// An unknown that takes no room, in a voxel of the grid that this process owns or has as a ghost.
struct Lumped {
  Index3 voxel;
  int region;
  float volume;
};

/// Inserts lumped unknowns among the extra unknowns, and returns each one's number. Those of one
/// voxel must come in the same order on every process.
std::vector<int> insert_lumped(const std::vector<Lumped>& lumped, Mesh& mesh);

/// Adds membranes to those of the mesh, in the order of the keys.
void insert_membranes(const std::vector<Element>& membranes, Mesh& mesh);

}  // namespace voxemi
