file(GLOB_RECURSE host_sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.cpp)
list(FILTER host_sources EXCLUDE REGEX "^(cli|study)/")

# The sources that include Kokkos. In a GPU build only these go through the device's compiler.
file(GLOB kokkos_sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}"
     mechanisms/*.cpp stepping/*.cpp observe/*.cpp run/*.cpp)
list(REMOVE_ITEM kokkos_sources observe/errors.cpp run/migrations.cpp)
list(APPEND kokkos_sources
    platform/device.cpp platform/passes.cpp platform/runtime.cpp platform/team.cpp
    solver/algebraic_cycle.cpp solver/conjugate_gradients.cpp solver/dense_solver.cpp
    solver/device_rows.cpp solver/flux_operator.cpp
    solver/gathered_vector.cpp solver/gauge.cpp solver/halo.cpp solver/multigrid.cpp
    solver/potential_solver.cpp solver/remainder.cpp solver/stencil.cpp solver/transfer.cpp
    solver/warm_start.cpp
    kinetics/builtin.cpp kinetics/ion_exchange.cpp kinetics/shared_states.cpp
    ions/bulk_sources.cpp ions/concentrations.cpp ions/membrane_fluxes.cpp ions/diffusion.cpp
    ions/electrodiffusion.cpp ions/boundary_fluxes.cpp)
list(REMOVE_ITEM host_sources ${kokkos_sources} platform/emulated_device.cpp)

if(VOXEMI_HEADER_ONLY)
  set(fmt_target fmt::fmt-header-only)
  set(toml_target "")
  get_target_property(toml_folders tomlplusplus::tomlplusplus INTERFACE_INCLUDE_DIRECTORIES)
  include_directories(SYSTEM ${toml_folders})
else()
  set(fmt_target fmt::fmt)
  set(toml_target tomlplusplus::tomlplusplus)
endif()

# What the program, the tests and the benchmarks need in order to use the inner headers.
add_library(voxemi_internals INTERFACE)
target_include_directories(voxemi_internals INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/include")
target_include_directories(voxemi_internals INTERFACE "${PROJECT_BINARY_DIR}/generated")
target_link_libraries(voxemi_internals INTERFACE voxemi_options HDF5::HDF5 ${fmt_target} Threads::Threads)
if(with_mpi)
  target_compile_definitions(voxemi_internals INTERFACE VOXEMI_WITH_MPI OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  target_link_libraries(voxemi_internals INTERFACE MPI::MPI_C)
endif()

add_library(voxemi_host OBJECT ${host_sources})
target_include_directories(voxemi_host SYSTEM PRIVATE "${LZF_INCLUDE_DIR}")
target_link_libraries(voxemi_host PRIVATE voxemi_internals voxemi_host_only muparser::muparser nlohmann_json::nlohmann_json
                      Iconv::Iconv pugixml::pugixml PNG::PNG TIFF::TIFF ZLIB::ZLIB "${LZF_LIBRARY}" ${toml_target} ${CMAKE_DL_LIBS})

add_library(voxemi_kernels OBJECT ${kokkos_sources})
target_link_libraries(voxemi_kernels PRIVATE voxemi_internals voxemi_kokkos)

add_library(voxemi_library STATIC)
add_library(voxemi::voxemi ALIAS voxemi_library)
target_include_directories(voxemi_library PUBLIC "${PROJECT_SOURCE_DIR}/include")
target_link_libraries(voxemi_library PRIVATE voxemi_host voxemi_kernels)

if(VOXEMI_LIBRARY)
  add_library(voxemi_shared SHARED)
  set_target_properties(voxemi_shared PROPERTIES OUTPUT_NAME voxemi EXPORT_NAME voxemi SOVERSION 0)
  target_compile_features(voxemi_shared INTERFACE cxx_std_17)
  target_link_libraries(voxemi_shared PRIVATE voxemi_host voxemi_kernels)
endif()

file(GLOB program_sources CONFIGURE_DEPENDS cli/*.cpp study/*.cpp)
add_library(voxemi_program OBJECT ${program_sources})
target_link_libraries(voxemi_program PRIVATE voxemi_internals voxemi_host_only CLI11::CLI11 nlohmann_json::nlohmann_json)
# Nothing in it takes time to run, and it compiles in half the time.
target_compile_options(voxemi_program PRIVATE $<$<CONFIG:Release>:-O1>)
add_executable(voxemi $<TARGET_OBJECTS:voxemi_program>)
target_link_libraries(voxemi PRIVATE voxemi::voxemi voxemi_internals)
unite_by_folder(voxemi_host voxemi_kernels voxemi_program)

# The device path on the CPU. Only the kernels are compiled again.
if(VOXEMI_EMULATED_DEVICE)
  add_library(voxemi_emulation INTERFACE)
  target_compile_definitions(voxemi_emulation INTERFACE VOXEMI_EMULATED_DEVICE)
  target_compile_options(voxemi_emulation INTERFACE -O1)
  target_link_libraries(voxemi_emulation INTERFACE voxemi_internals voxemi_kokkos)
  add_library(voxemi_emulated STATIC ${kokkos_sources} platform/emulated_device.cpp)
  target_link_libraries(voxemi_emulated PRIVATE voxemi_host voxemi_emulation)
  add_executable(voxemi-emulated $<TARGET_OBJECTS:voxemi_program>)
  target_link_libraries(voxemi-emulated PRIVATE voxemi_emulated voxemi_internals)
  set_target_properties(voxemi_emulated voxemi-emulated PROPERTIES EXCLUDE_FROM_ALL ON)
  unite_by_folder(voxemi_emulated)
endif()

# The wheel chooses among these as it starts. Again only the kernels are compiled for each.
if(VOXEMI_VARIANTS)
  add_custom_target(voxemi-variants)
  function(add_variant name)
    add_executable(voxemi-${name} EXCLUDE_FROM_ALL ${kokkos_sources} $<TARGET_OBJECTS:voxemi_program>)
    target_compile_options(voxemi-${name} PRIVATE ${ARGN})
    target_link_libraries(voxemi-${name} PRIVATE voxemi_host voxemi_internals voxemi_kokkos)
    unite_by_folder(voxemi-${name})
    add_dependencies(voxemi-variants voxemi-${name})
  endfunction()
  if(Kokkos_DEVICES MATCHES "CUDA|HIP|SYCL")
    add_variant(device)
  else()
    add_variant(plain)
    # Only GCC 11, Clang 12 and later know these names, and only for x86.
    check_cxx_compiler_flag(-march=x86-64-v4 VOXEMI_HAS_X86_LEVELS)
    if(VOXEMI_HAS_X86_LEVELS)
      add_variant(avx2 -march=x86-64-v3 -mtune=haswell)
      add_variant(avx512 -march=x86-64-v4 -mtune=skylake-avx512)
    endif()
  endif()
  get_target_property(variants voxemi-variants MANUALLY_ADDED_DEPENDENCIES)
  set(voxemi_variants ${variants} PARENT_SCOPE)
endif()
