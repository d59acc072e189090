#pragma once

#include "mechanisms/terminals.hpp"

namespace voxemi {

/// Refuses a net current with nowhere to go, a formula that is not finite at the start, and a
/// boundary that does not fit the exact solution.
Terminals find_terminals(const Case& c, const Mesh& mesh, const ExactSolution* exact);

}  // namespace voxemi
