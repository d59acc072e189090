#pragma once

#include <vector>

#include "mesh/network.hpp"
#include "solver/blocks.hpp"

namespace voxemi {

/// Groups the unknowns of each block into aggregates, and returns each owned unknown's aggregate
/// within its block. Aggregate 0 is the heaviest.
///
/// Two groups merge when the conductance between them is at least `threshold` times the smaller
/// one's weight, the sum of its unknowns' conductances. That bounds the error that the smoother is
/// left with (Notay, SIAM J. Sci. Comput. 34, 2012). An aggregate so never straddles a membrane
/// while the membrane is weak at the level's scale, and a pocket joins one neighbour, never two.
/// A group that winds through its block like a thread is divided again: see BlockGraph.
std::vector<int> aggregate(const Network& fine, const Blocks& blocks, const Unknowns& coarse,
                           float threshold);

/// Whether two unknowns of one voxel are tied so tightly that a smoother cannot move the pair.
/// Cut voxels are, under a very short step or at a junction of almost no resistance.
bool has_tight_pairs(const Network& network);

}  // namespace voxemi
