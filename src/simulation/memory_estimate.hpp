#pragma once

#include "case/case.hpp"
#include "platform/communicator.hpp"

namespace voxemi {

/// The peak memory of a run in bytes, over all processes, from the case alone.
double estimate_memory(const Case& c);

/// Refuses a case that this machine cannot hold, before anything large is allocated.
void require_memory(const Case& c, const Communicator& comm);

}  // namespace voxemi
