#pragma once

// A checkpoint's bulk rows are by voxel, each followed by its extra unknowns. The first versions
// did not record which rows those are, and the mesh that would tell can no longer be built.

#include <optional>

#include "output/checkpoint.hpp"
#include "output/stored_geometry.hpp"
#include "problem/problem.hpp"

namespace voxemi {

/// What is known of the earlier run's voxels without its checkpoint.
struct EarlierVoxels {
  /// As from `read_own_cells`, for the whole grid.
  std::vector<std::int64_t> cells;
  /// For each species and voxel: the concentration in the latest frame, or else at the start.
  std::vector<std::vector<double>> concentrations;
};

/// Finds the extra unknowns from where the earlier elements lay, and from the rows' values. Where
/// those leave a choice, it follows `likely`, if that is given. Returns nothing if no reading of
/// the rows fits the voxels.
std::optional<std::vector<ExtraUnknown>> recover_extras(
    const CheckpointReader& checkpoint, const StoredFile& geometry, const Problem& problem,
    const EarlierVoxels& voxels, const std::optional<std::vector<ExtraUnknown>>& likely);

}  // namespace voxemi
