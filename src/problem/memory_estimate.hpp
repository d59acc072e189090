#pragma once

#include "case/case.hpp"
#include "platform/communicator.hpp"
#include "voxemi/error.hpp"

namespace voxemi {

/// The case would need more memory than is available.
struct MemoryRefusal : InputError {
  using InputError::InputError;
};

/// Estimates a run's peak memory in bytes, over all processes. `elements`, the number of surface
/// elements, is used only for an image or a mesh, whose surfaces the case alone does not give.
double estimate_memory(const Case& c, std::int64_t elements);

/// The bytes of that estimate which are in the kernels' arrays, and so on the device if there is
/// one.
double estimate_device_memory(const Case& c, std::int64_t elements);

/// Throws a MemoryRefusal if the job's memory, or its devices', cannot hold the case. Call it
/// before anything large is allocated. It also refuses a grid too large for the processes' indices.
void require_memory(const Case& c, const Communicator& comm, std::int64_t elements = 0);

}  // namespace voxemi
