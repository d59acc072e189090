find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)

add_executable(voxemi-against-hypre against_hypre.cpp hypre_solver.cpp stage_system.cpp)
target_include_directories(voxemi-against-hypre SYSTEM PRIVATE "${HYPRE_INCLUDE_DIR}")
target_link_libraries(voxemi-against-hypre PRIVATE voxemi::voxemi voxemi_internals voxemi_kokkos "${HYPRE_LIBRARY}")
