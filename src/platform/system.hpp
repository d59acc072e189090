#pragma once

#include <string>

namespace voxemi {

/// Where kernels run: "OpenMP", "Cuda" and so on.
std::string backend_name();
/// Host threads of this process.
int thread_count();

/// Whether halos go to MPI straight from the kernels' memory. `VOXEMI_GPU_AWARE_MPI` (1 or 0) says
/// so; without it, that is assumed only where kernels run on the host.
bool mpi_reads_kernel_memory();

std::string kokkos_version();
/// The MPI library's name and version, or "none".
std::string mpi_version();

}  // namespace voxemi
