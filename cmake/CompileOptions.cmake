include(CheckCXXCompilerFlag)

add_library(voxemi_options INTERFACE)
target_compile_options(voxemi_options INTERFACE -Wall -Wextra -Wshadow -Wno-missing-field-initializers
                       $<$<BOOL:${VOXEMI_WERROR}>:-Werror>)

# Clang warns of each `omp simd` loop that it leaves scalar, as it must where a formula is evaluated.
target_compile_options(voxemi_options INTERFACE $<$<CXX_COMPILER_ID:Clang,AppleClang,IntelLLVM>:-Wno-pass-failed>)

# Neither flag changes a result; without them, loops with a square root or a choice stay scalar.
# -ffast-math is not used, since the solver must see NaN.
target_compile_options(voxemi_options INTERFACE -fno-math-errno -fno-trapping-math)
# Position-independent code then inlines as other code does.
target_compile_options(voxemi_options INTERFACE -fno-semantic-interposition)

if(VOXEMI_NATIVE)
  check_cxx_compiler_flag(-march=native VOXEMI_HAS_MARCH_NATIVE)
  if(VOXEMI_HAS_MARCH_NATIVE)
    target_compile_options(voxemi_options INTERFACE -march=native)
  endif()
endif()

add_library(voxemi_kokkos INTERFACE)
target_link_libraries(voxemi_kokkos INTERFACE Kokkos::kokkos Kokkos::kokkoskernels)
if(Kokkos_DEVICES MATCHES "CUDA" AND NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  # nvcc only warns when device code calls a host function, and the program then fails on the GPU.
  foreach(warning 20011 20013 20014 20015)
    target_compile_options(voxemi_kokkos INTERFACE "SHELL:-Xcudafe --diag_error=${warning}")
  endforeach()
endif()

# For sources with no kernels. hipcc would compile them for the device too, which toml++ fails.
add_library(voxemi_host_only INTERFACE)
if(Kokkos_DEVICES MATCHES "HIP")
  target_compile_options(voxemi_host_only INTERFACE -xc++)
endif()

# With CMAKE_UNITY_BUILD, each top folder of a target compiles as one file. The headers are then read
# once, which shortens the build and clang-tidy.
function(unite_by_folder)
  foreach(target IN LISTS ARGN)
    set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
    get_target_property(sources ${target} SOURCES)
    foreach(source IN LISTS sources)
      get_filename_component(path "${source}" ABSOLUTE)
      file(RELATIVE_PATH path "${CMAKE_CURRENT_SOURCE_DIR}" "${path}")
      string(REGEX MATCH "^[^/]+" folder "${path}")
      set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${folder}")
    endforeach()
  endforeach()
endfunction()
