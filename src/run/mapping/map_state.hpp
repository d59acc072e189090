#pragma once

#include "output/checkpoint.hpp"
#include "problem/problem.hpp"

namespace voxemi {

struct MappingReport {
  /// Whether the checkpoint's geometry file does not describe the problem's mesh.
  bool has_new_geometry = false;
  /// Empty if the state is restored as it is.
  std::string note;
};

/// Compares the mesh that a checkpoint was written on with the problem's. If another version of
/// voxemi has cut the same voxels otherwise, this makes `checkpoint` map its states as they are
/// restored. Each process then reads the whole checkpoint and geometry. No file is changed.
/// Collective.
MappingReport map_state_if_needed(CheckpointReader& checkpoint, const Problem& problem);

}  // namespace voxemi
