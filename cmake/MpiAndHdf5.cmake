# Finds MPI and HDF5, which must be parallel with MPI and serial without. Sets `with_mpi`.

set(with_mpi OFF)
set(MPI_CXX_SKIP_MPICXX ON)
if(VOXEMI_MPI STREQUAL "AUTO")
  find_package(MPI COMPONENTS C QUIET)
  set(with_mpi ${MPI_FOUND})
elseif(VOXEMI_MPI)
  find_needed(MPI libopenmpi-dev COMPONENTS C)
  set(with_mpi ON)
endif()
set(HDF5_PREFER_PARALLEL ${with_mpi})

# CMake asks HDF5's compiler wrapper for its folders, and that fails where the build's path has a
# space. It then searches, and pkg-config knows where a distribution keeps them.
find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND AND PROJECT_BINARY_DIR MATCHES " ")
  if(with_mpi)
    pkg_search_module(hdf5_hint QUIET hdf5-mpi hdf5-openmpi hdf5-mpich hdf5)
  else()
    pkg_search_module(hdf5_hint QUIET hdf5-serial hdf5)
  endif()
  list(APPEND CMAKE_INCLUDE_PATH ${hdf5_hint_INCLUDE_DIRS})
  list(APPEND CMAKE_LIBRARY_PATH ${hdf5_hint_LIBRARY_DIRS})
  # The failed wrapper counts as serial, which a second configuration would hold against this.
  unset(HDF5_IS_PARALLEL CACHE)
endif()
if(with_mpi)
  find_needed(HDF5 libhdf5-openmpi-dev COMPONENTS C)
else()
  find_needed(HDF5 libhdf5-dev COMPONENTS C)
endif()
if(NOT HDF5_FOUND)
  return()
endif()

# HDF5_IS_PARALLEL is false for any HDF5 2.x, so its header is asked.
include(CheckSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES HDF5::HDF5)
set(CMAKE_REQUIRED_QUIET ON)
unset(hdf5_is_parallel CACHE)
# Nothing is linked, so that a library that fails to link does not pass for a serial one.
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
check_symbol_exists(H5_HAVE_PARALLEL H5pubconf.h hdf5_is_parallel)
unset(CMAKE_TRY_COMPILE_TARGET_TYPE)
unset(CMAKE_REQUIRED_LIBRARIES)

if(hdf5_is_parallel AND NOT with_mpi)
  message(FATAL_ERROR "This HDF5 needs MPI. Set HDF5_ROOT to a serial one (Debian: libhdf5-dev).")
elseif(with_mpi AND NOT hdf5_is_parallel)
  if(NOT VOXEMI_MPI STREQUAL "AUTO")
    note_missing("a parallel HDF5 (the one found is serial: set HDF5_ROOT, or use -DVOXEMI_MPI=OFF)"
                 libhdf5-openmpi-dev)
  endif()
  set(with_mpi OFF)
endif()
