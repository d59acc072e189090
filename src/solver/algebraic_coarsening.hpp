#pragma once

// Classical algebraic coarsening (Ruge and Stüben, 1987) of a graph of conductances. Row i holds
// the conductances from node i to its neighbours. Node 0 is the ground, and its row is empty. No
// diagonal is stored, so a weak link is not lost to rounding beside strong ones.

#include <vector>

#include "mesh/network.hpp"
#include "solver/sparse_rows.hpp"

namespace voxemi {

/// The graph of a network that one process holds whole. Fills in the unknown of each node.
SparseRows graph_of(const Network& network, std::vector<int>& unknowns);

struct AlgebraicCoarsening {
  /// Each node's weights on the coarse nodes. With the ground's they sum to 1.
  SparseRows interpolation;
  /// The transpose of `interpolation`, without the ground's row.
  SparseRows restriction;
  /// The coarse graph: the Galerkin product Pᵀ A P, with P the interpolation. A few of its
  /// conductances may be negative.
  SparseRows coarse;
};

AlgebraicCoarsening coarsen(const SparseRows& graph);

}  // namespace voxemi
