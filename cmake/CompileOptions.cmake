include(CheckCXXCompilerFlag)

add_library(voxemi_options INTERFACE)
target_compile_options(voxemi_options INTERFACE -Wall -Wextra -Wshadow -Wno-missing-field-initializers
                       $<$<BOOL:${VOXEMI_WERROR}>:-Werror>)

# Neither flag changes a result; without them, loops with a square root or a choice stay scalar.
# -ffast-math is not used, since the solver must see NaN.
target_compile_options(voxemi_options INTERFACE -fno-math-errno -fno-trapping-math)

if(VOXEMI_NATIVE)
  check_cxx_compiler_flag(-march=native VOXEMI_HAS_MARCH_NATIVE)
  if(VOXEMI_HAS_MARCH_NATIVE)
    target_compile_options(voxemi_options INTERFACE -march=native)
  endif()
endif()
