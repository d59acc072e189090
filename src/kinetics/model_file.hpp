#pragma once

#include "case/case.hpp"
#include "kinetics/kernel/batch.hpp"
#include "platform/communicator.hpp"
#include "platform/fingerprint.hpp"

namespace voxemi {

/// Loads a CellML or Myokit file. The first process generates and compiles it, unless the cache
/// has it; it stays loaded until the program ends. Collective.
kernel::Model load_model_file(const ModelChoice& choice, const Communicator& comm);

/// Identifies the generator and the integrator. The cache key of every compiled model and pre-paced
/// state starts with it, since a change to either makes them all stale.
Fingerprint toolchain_fingerprint();

}  // namespace voxemi
