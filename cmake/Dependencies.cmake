if(VOXEMI_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS C)
  set(HDF5_PREFER_PARALLEL ON)
endif()
find_package(HDF5 REQUIRED COMPONENTS C)
if(HDF5_IS_PARALLEL AND NOT VOXEMI_MPI)
  message(FATAL_ERROR "This HDF5 needs MPI. Set HDF5_ROOT to a serial one (Debian: libhdf5-dev).")
endif()

find_package(Kokkos REQUIRED)
if(NOT VOXEMI_ALLOW_SERIAL AND NOT Kokkos_DEVICES MATCHES "OPENMP|THREAD|CUDA|HIP|SYCL")
  message(FATAL_ERROR
    "The Kokkos in ${Kokkos_DIR} has only the Serial back end, so voxemi would run on one core. "
    "Run scripts/build to get one with OpenMP, set Kokkos_ROOT to your own, or accept this one "
    "with -DVOXEMI_ALLOW_SERIAL=ON.")
endif()
find_package(KokkosKernels REQUIRED HINTS "${Kokkos_DIR}/../KokkosKernels" ${Kokkos_ROOT} ENV Kokkos_ROOT)
message(STATUS "Kokkos ${Kokkos_VERSION} (${Kokkos_DEVICES}): ${Kokkos_DIR}")

find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(muparser REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
find_package(tomlplusplus REQUIRED)
