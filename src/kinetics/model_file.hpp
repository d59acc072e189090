#pragma once

#include "case/case.hpp"
#include "kinetics/kernel/batch.hpp"
#include "platform/communicator.hpp"

namespace voxemi {

/// Loads a CellML or Myokit file. The first process generates and compiles it, unless the cache
/// has it; it stays loaded until the program ends. Collective.
kernel::Model load_model_file(const ModelChoice& choice, const Communicator& comm);

}  // namespace voxemi
