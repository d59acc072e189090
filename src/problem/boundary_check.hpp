#pragma once

#include "mechanisms/terminals.hpp"

namespace voxemi {

/// Refuses a side that is closed, or has a formula, where the exact solution needs other values.
void check_boundary_fits(const ExactSolution& exact, const Case& c, const Mesh& mesh);

}  // namespace voxemi
