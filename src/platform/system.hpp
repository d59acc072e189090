#pragma once

#include <string>

namespace voxemi {

/// Where kernels run: "OpenMP", "Cuda" and so on.
std::string backend_name();
/// Host threads of this process.
int thread_count();

std::string kokkos_version();
/// The MPI library's name and version, or "none".
std::string mpi_version();

}  // namespace voxemi
