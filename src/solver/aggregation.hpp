#pragma once

#include <vector>

#include "mesh/network.hpp"
#include "solver/blocks.hpp"

namespace voxemi {

/// Groups the unknowns of each block into aggregates, and returns for each owned unknown the number
/// of its aggregate within the block. An aggregate's weight is the sum of its unknowns'
/// conductances, and aggregate 0 is the heaviest.
///
/// Two groups merge when the conductance between them is at least `threshold` times the lighter
/// one's weight. That bounds the error that the smoother is left with (Notay, SIAM J. Sci. Comput.
/// 34, 2012). An aggregate therefore never straddles a membrane while the membrane is weak at the
/// level's scale, and a small pocket joins one neighbour, never two. A group that winds through its
/// block like a thread is divided again: see BlockGraph.
///
/// The MIS-2 coarsening of Kokkos Kernels sees neither conductances nor blocks, so its aggregates
/// would cross membranes and would not form a grid.
std::vector<int> aggregate(const Network& fine, const Blocks& blocks, const Unknowns& coarse,
                           float threshold);

/// Whether two unknowns of one voxel are tied so tightly that a smoother cannot move the pair:
/// their link outweighs all their other links together. That happens in cut voxels, under a very
/// short time step or at a junction of almost no resistance.
bool has_tight_pairs(const Network& network);

}  // namespace voxemi
