find_package(Catch2 REQUIRED)
include(Catch)

file(GLOB test_sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" */*.cpp)
set(kokkos_sources solver/operator_test.cpp support/cases.cpp)
list(REMOVE_ITEM test_sources ${kokkos_sources})

add_library(voxemi_test_options INTERFACE)
target_include_directories(voxemi_test_options INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
# The kernels are in the library, and the tests compile twice as fast like this.
target_compile_options(voxemi_test_options INTERFACE -O1)
target_link_libraries(voxemi_test_options INTERFACE voxemi_internals Catch2::Catch2)

add_library(voxemi_kokkos_tests OBJECT ${kokkos_sources})
target_link_libraries(voxemi_kokkos_tests PRIVATE voxemi_test_options voxemi_kokkos)
add_executable(voxemi-tests ${test_sources})
target_link_libraries(voxemi-tests PRIVATE voxemi_kokkos_tests voxemi::voxemi voxemi_test_options)
unite_by_folder(voxemi-tests)

# Small cases gain little from threads, so the tests run side by side on one thread each.
# test_ranks.py compares one thread with several.
set(one_thread OMP_NUM_THREADS=1)

# A GPU build may be made where there is no GPU to start it on.
if(Kokkos_DEVICES MATCHES "CUDA|HIP|SYCL")
  add_test(NAME library COMMAND voxemi-tests)
else()
  catch_discover_tests(voxemi-tests PROPERTIES ENVIRONMENT ${one_thread} SKIP_REGULAR_EXPRESSION "skipped: ")
endif()

# The tests of the program as users run it.
set(VOXEMI_TEST_PYTHON "${VOXEMI_PYTHON}" CACHE STRING "A Python with the test packages of scripts/lib/packages.sh")
file(GLOB program_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(file IN LISTS program_tests)
  get_filename_component(name "${file}" NAME_WE)
  add_test(NAME "cli/${name}" COMMAND "${VOXEMI_TEST_PYTHON}" -m pytest -q -rs -p no:cacheprovider "${file}")
  set_tests_properties("cli/${name}" PROPERTIES
    ENVIRONMENT "${one_thread};VOXEMI=$<TARGET_FILE:voxemi>;PYTHONDONTWRITEBYTECODE=1;PYTHONPATH=${PROJECT_SOURCE_DIR}/postproc/src"
    SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
endforeach()
set_tests_properties(cli/test_ranks PROPERTIES RUN_SERIAL ON)
