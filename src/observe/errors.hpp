#pragma once

#include <vector>

#include "output/summary.hpp"
#include "problem/problem.hpp"

namespace voxemi {

/// Computed minus exact, for each unknown. With no held potential, the exact solution is shifted to
/// the same mean as the computed one. Collective.
std::vector<double> potential_errors(const Problem& problem, const ExactState& exact,
                                     std::vector<double> u);

/// Computed minus exact v or w, for each element.
std::vector<double> jump_errors(const Mesh& mesh, const ExactState& exact, std::vector<double> v);

/// From the computed u, and the computed v of each element. Collective.
ErrorNorms error_norms(const Problem& problem, double t, std::vector<double> potentials,
                       std::vector<double> jumps);

}  // namespace voxemi
