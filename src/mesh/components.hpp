#pragma once

#include <cstdint>
#include <vector>

#include "mesh/mesh.hpp"

namespace voxemi {

/// The sets of voxels of one region that are joined through faces, over all processes.
struct Pieces {
  struct Piece {
    std::int64_t first_voxel = 0, voxels = 0;
    int region = 0;
    bool touches_box = false;
  };
  /// In the order of their first voxels.
  std::vector<Piece> all;
  /// For each voxel and ghost; -1 where there is no region.
  std::vector<int> piece_of;
};

Pieces find_pieces(const Mesh& mesh);

}  // namespace voxemi
