#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "mesh/mesh.hpp"

namespace voxemi {

/// Finds the unknown at a point, from the geometry's own shapes. It keeps them in memory, so it
/// lasts only through the set-up.
struct PointLocator {
  /// The region at a point of a cut voxel. Empty where the geometry cuts no voxel itself.
  std::function<int(int voxel, const Vec3& point)> region_in_cut_voxel;
  /// The unknown of the cable that a point is inside, or -1.
  std::function<int(const Vec3& point)> cable_at;

  /// The unknown that a point of a voxel belongs to, leaving cables and clefts aside.
  int unknown_at(const Mesh& mesh, int voxel, const Vec3& point) const {
    return mesh.is_cut(voxel) && region_in_cut_voxel
               ? std::max(voxel, mesh.unknown_in(voxel, region_in_cut_voxel(voxel, point)))
               : voxel;
  }
};

/// A mesh, with all else that its builder learnt.
struct BuiltMesh {
  Mesh mesh;
  PointLocator locator;
  /// What the user should know about the geometry.
  std::vector<std::string> notes;
  /// For each neuron, a line that says which of its parts are bodies and which are cables.
  std::vector<std::string> neurons;
};

}  // namespace voxemi
