#pragma once

#include <vector>

#include "mesh/network.hpp"
#include "solver/blocks.hpp"

namespace voxemi {

struct Coarsening {
  Blocks blocks;
  Network coarse;
  /// The coarse unknown of each fine one.
  std::vector<int> parent;
};

/// The next multigrid level, in the same form as the fine one: a stencil and further links. A
/// coarse link is the sum of the fine links between two aggregates, each stretched: the bulk part
/// of its resistance is scaled to the coarse distance, by at most `most_stretch`. `threshold` is
/// that of `aggregate`.
Coarsening coarsen(const Network& fine, const Index3& factor, float threshold, float most_stretch);

/// The coarsening factor of each axis (semi-coarsening): 2 along the finest axes, and 1 along the
/// others, where the smoother is weak.
Index3 choose_factors(const Network& fine);

}  // namespace voxemi
