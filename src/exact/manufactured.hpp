#pragma once

#include "exact/exact_solution.hpp"

namespace voxemi {

/// u_e = B X and u_k = (B + A_k e^(−t / R_k C_k)) X, where X is a product of cosines whose slope
/// vanishes on every face of the lattice (Ballesteros, Cheviakov and Spiteri).
std::unique_ptr<ExactSolution> make_solution(const ManufacturedSpec& spec, const Case& c,
                                             const Mesh& mesh, const Materials& materials);

}  // namespace voxemi
