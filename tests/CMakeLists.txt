find_package(Catch2 REQUIRED)
include(Catch)

file(GLOB test_sources CONFIGURE_DEPENDS */*.cpp)
add_executable(voxemi-tests ${test_sources})
target_include_directories(voxemi-tests PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_definitions(voxemi-tests PRIVATE VOXEMI_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(voxemi-tests PRIVATE voxemi::voxemi voxemi_internals Catch2::Catch2)
# The kernels are in the library, and the tests compile twice as fast like this.
target_compile_options(voxemi-tests PRIVATE -O1)
catch_discover_tests(voxemi-tests)

# The tests of the program as users run it.
set(VOXEMI_TEST_PYTHON python3 CACHE STRING "A Python with pytest and h5py")
file(GLOB program_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(file IN LISTS program_tests)
  get_filename_component(name "${file}" NAME_WE)
  add_test(NAME "cli/${name}" COMMAND "${VOXEMI_TEST_PYTHON}" -m pytest -q -rs -p no:cacheprovider "${file}")
  set_tests_properties("cli/${name}" PROPERTIES
    ENVIRONMENT "VOXEMI=$<TARGET_FILE:voxemi>;PYTHONDONTWRITEBYTECODE=1"
    SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
endforeach()
