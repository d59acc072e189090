# With --sysroot=/ a compiler from conda-forge uses the system's C library. CMake would still
# search that compiler's own copy first, and mix the two.
if(CMAKE_COMPILER_SYSROOT AND CMAKE_CXX_FLAGS MATCHES "--sysroot=/( |$)")
  list(REMOVE_ITEM CMAKE_SYSTEM_PREFIX_PATH "${CMAKE_COMPILER_SYSROOT}")
endif()
