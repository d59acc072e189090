#pragma once

#include "mechanisms/terminals.hpp"

namespace voxemi {

/// Refuses a net current with nowhere to go, and a formula that is not finite at the start.
Terminals find_terminals(const Case& c, const Mesh& mesh, const ExactSolution* exact);

}  // namespace voxemi
