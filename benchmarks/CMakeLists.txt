find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)

add_executable(voxemi-benchmark hypre_solver.cpp kinetics.cpp main.cpp operator.cpp scalar_models.cpp solves.cpp
               stage_system.cpp)
set_source_files_properties(scalar_models.cpp PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)
target_include_directories(voxemi-benchmark SYSTEM PRIVATE "${HYPRE_INCLUDE_DIR}")
target_link_libraries(voxemi-benchmark PRIVATE voxemi::voxemi voxemi_internals voxemi_kokkos nlohmann_json::nlohmann_json "${HYPRE_LIBRARY}")
