set(folders platform case geometry solver membrane exact output simulation)
list(TRANSFORM folders APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
file(GLOB library_sources CONFIGURE_DEPENDS ${patterns})

add_library(voxemi_library STATIC ${library_sources})
add_library(voxemi::voxemi ALIAS voxemi_library)
set_target_properties(voxemi_library PROPERTIES OUTPUT_NAME voxemi)
target_include_directories(voxemi_library PUBLIC "${PROJECT_SOURCE_DIR}/include")

# What the program, the tests and the benchmarks need in order to use the inner headers.
add_library(voxemi_internals INTERFACE)
target_include_directories(voxemi_internals INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_definitions(voxemi_internals INTERFACE VOXEMI_VERSION="${PROJECT_VERSION}")
target_link_libraries(voxemi_internals INTERFACE voxemi_options Kokkos::kokkos Kokkos::kokkoskernels
                      HDF5::HDF5 fmt::fmt nlohmann_json::nlohmann_json)
if(VOXEMI_MPI)
  target_compile_definitions(voxemi_internals INTERFACE VOXEMI_WITH_MPI OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  target_link_libraries(voxemi_internals INTERFACE MPI::MPI_C)
endif()
target_link_libraries(voxemi_library PRIVATE voxemi_internals muparser::muparser pugixml::pugixml
                      tomlplusplus::tomlplusplus)

file(GLOB program_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(voxemi ${program_sources})
target_link_libraries(voxemi PRIVATE voxemi::voxemi voxemi_internals CLI11::CLI11)
