#pragma once

#include "case/case.hpp"
#include "platform/communicator.hpp"
#include "voxemi/membrane_model.hpp"

namespace voxemi {

/// Loads a CellML or Myokit file. The first process generates and compiles it, unless the cache
/// has it; it stays loaded until the program ends. Collective.
MembraneModel load_model_file(const ModelChoice& choice, const Communicator& comm);

}  // namespace voxemi
