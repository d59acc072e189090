# Finds every library but Kokkos, and names all that are missing in one message.

set(missing_names "")
set(missing_packages "")
macro(note_missing name debian_package)
  list(APPEND missing_names "${name}")
  list(APPEND missing_packages ${debian_package})
endmacro()
# The further arguments are those of find_package.
macro(find_needed name debian_package)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    note_missing(${name} ${debian_package})
  endif()
endmacro()

include("${CMAKE_CURRENT_LIST_DIR}/MpiAndHdf5.cmake")
find_package(Threads REQUIRED)
find_needed(Iconv libc6-dev)
find_needed(CLI11 libcli11-dev)
find_needed(fmt libfmt-dev)
find_needed(muparser libmuparser-dev)
find_needed(nlohmann_json nlohmann-json3-dev)
find_needed(pugixml libpugixml-dev)
find_needed(tomlplusplus libtomlplusplus-dev)
find_needed(PNG libpng-dev)
find_needed(ZLIB zlib1g-dev)
find_package(TIFF 4.5 QUIET)
if(NOT TIFF_FOUND)
  note_missing("libtiff 4.5 or later" libtiff-dev)
endif()
find_path(LZF_INCLUDE_DIR lzf.h PATH_SUFFIXES liblzf)
find_library(LZF_LIBRARY lzf)
if(NOT LZF_INCLUDE_DIR OR NOT LZF_LIBRARY)
  note_missing(liblzf liblzf-dev)
endif()
if(VOXEMI_TESTS)
  find_needed(Catch2 catch2)
endif()

if(missing_names)
  list(JOIN missing_names ", " missing_names)
  list(JOIN missing_packages " " missing_packages)
  message(FATAL_ERROR
    "voxemi needs these libraries, which were not found: ${missing_names}.\n"
    "On Debian or Ubuntu:\n"
    "  apt install ${missing_packages}\n"
    "Without root, build in the conda environment of voxemi's environment.yml; in a checkout, "
    "`scripts/build --conda` does that. For libraries in a folder of your own, set CMAKE_PREFIX_PATH.")
endif()
