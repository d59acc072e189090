#pragma once

#include <string>
#include <utility>
#include <vector>

#include "mesh/mesh.hpp"

namespace voxemi {

/// The parts of cut voxels that are too thin to supply their membranes with ions, and the larger
/// volumes that they are given. Others that thin draw on their neighbours, and keep their own.
struct Slivers {
  std::vector<std::pair<int, float>> volumes;
  /// A note for the user, if the slivers are more than specks.
  std::vector<std::string> notes;

  Slivers() = default;
  /// Collective.
  explicit Slivers(const Mesh& mesh);

  /// The volume that ions have in each owned unknown, and 0 in the others.
  std::vector<float> all_volumes(const Mesh& mesh) const;
};

}  // namespace voxemi
