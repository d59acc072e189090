#pragma once

// What sources that are compiled without Kokkos may ask about the device.

#include <optional>
#include <string>
#include <vector>

#include "platform/resources.hpp"

namespace voxemi {

/// "OpenMP", "Cuda" and so on, or "emulated device".
std::string backend_name();
/// Whether kernels have memory of their own, which the host cannot read.
bool has_device();

/// The device's free memory, if there is a device and it reports that.
std::optional<Allowance> device_memory();
/// What a compiler needs to make a model file's code for this very device.
std::vector<std::string> device_compiler_flags();

/// Whether halos go to MPI straight from the kernels' memory. `VOXEMI_GPU_AWARE_MPI` (1 or 0) says
/// so; without it, that is assumed only where kernels run on the host.
bool mpi_reads_kernel_memory();

/// Counts of the work asked of the device. The bytes are those copied to or from the host, except
/// for halos.
struct DeviceWork {
  double launches = 0, waits = 0, copied_bytes = 0;

  void add(const DeviceWork& other, double times = 1) {
    launches += times * other.launches;
    waits += times * other.waits;
    copied_bytes += times * other.copied_bytes;
  }
};
/// The counts since the process began. They stay zero with no device.
DeviceWork& device_work();

}  // namespace voxemi
