# How the program compiles a membrane model from a file: the compiler, Python and Myokit, and the
# text of the generator and of the kernel's headers, which it carries within itself. Some image
# formats are converted in the same way.

include(GNUInstallDirs)
set(VOXEMI_PYTHON python3 CACHE STRING "The Python that reads model files and some images; it needs numpy, lxml and setuptools")
set(VOXEMI_MYOKIT "${PROJECT_SOURCE_DIR}/build/myokit" CACHE PATH "Where `pip install --target` put Myokit")
set(VOXEMI_INSTALLED_MYOKIT "${CMAKE_INSTALL_DATADIR}/voxemi/python")
set(VOXEMI_READERS "${PROJECT_SOURCE_DIR}/build/readers" CACHE PATH "Where `pip install --target` put the readers of images")
set(VOXEMI_INSTALLED_READERS "lib/voxemi/python")

set(VOXEMI_MODEL_COMPILER "${CMAKE_CXX_COMPILER}")
set(VOXEMI_MODEL_FLAGS "-std=c++17 -O2 -ftree-vectorize -fPIC -shared -fno-math-errno -fno-trapping-math")
if(CMAKE_CROSSCOMPILING)
  set(VOXEMI_MODEL_COMPILER c++)
endif()
if(Kokkos_DEVICES MATCHES "CUDA")
  set(VOXEMI_MODEL_COMPILER nvcc)
  set(VOXEMI_MODEL_FLAGS "-std=c++17 -O2 -x cu -Xcompiler -fPIC -shared")
elseif(Kokkos_DEVICES MATCHES "HIP")
  set(VOXEMI_MODEL_FLAGS "-std=c++17 -O2 -x hip -fPIC -shared")
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|aarch64")
  string(APPEND VOXEMI_MODEL_FLAGS " -march=native")
endif()
configure_file(cmake/build_info.hpp.in "${PROJECT_BINARY_DIR}/generated/build_info.hpp" @ONLY)

# Writes the name and the text of each further argument into a generated file, as C++ initialisers.
function(embed_files output)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  set(pairs "")
  foreach(file IN LISTS ARGN)
    file(READ "${file}" text)
    string(REGEX MATCH "((voxemi|platform|kinetics/kernel)/[a-z_]+\\.hpp|[a-z_]+\\.py)$" name "${file}")
    string(APPEND pairs "{\"${name}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/generated/${output}" CONTENT "@pairs@" @ONLY)
endfunction()

set(for_every_reader "${PROJECT_SOURCE_DIR}/postproc/tools/missing_package.py")
file(GLOB toolchain CONFIGURE_DEPENDS postproc/tools/generator/*.py src/kinetics/kernel/*.hpp)
embed_files(model_toolchain.inc ${toolchain} "${PROJECT_SOURCE_DIR}/include/voxemi/kinetics_math.hpp"
            "${PROJECT_SOURCE_DIR}/src/platform/shuffle.hpp" "${for_every_reader}")
list(APPEND for_every_reader "${PROJECT_SOURCE_DIR}/postproc/tools/reader_faults.py")
file(GLOB converter CONFIGURE_DEPENDS postproc/tools/image_converter/*.py)
embed_files(image_converter.inc ${converter} ${for_every_reader})
file(GLOB converter CONFIGURE_DEPENDS postproc/tools/mesh_converter/*.py)
embed_files(mesh_converter.inc ${converter} ${for_every_reader})
