#pragma once

#include <functional>
#include <string>
#include <vector>

#include "geometry/audit/source_facts.hpp"
#include "mesh/audit.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// The region at a point, and the unknown of the piece that holds it, or -1 if that has none.
struct Location {
  int region, unknown;
};

/// Finds what is at a point, from the geometry's own shapes. It keeps them in memory, so it lasts
/// only through the set-up.
struct PointLocator {
  /// For a point of a voxel, leaving cables and clefts aside.
  std::function<Location(const Mesh& mesh, int voxel, const Vec3& point)> locate;
  /// The unknown of the cable that a point is inside, or -1.
  std::function<int(const Vec3& point)> cable_at;
};

/// A mesh, with all else that its builder learnt.
struct BuiltMesh {
  Mesh mesh;
  PointLocator locator;
  SourceFacts source;
  Audit audit;
  /// What the user should know about the geometry.
  std::vector<std::string> notes;
  /// For each neuron, a line that says which of its parts are bodies and which are cables.
  std::vector<std::string> neurons;
};

}  // namespace voxemi
