include(Catch)

file(GLOB test_sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" */*.cpp)
list(FILTER test_sources EXCLUDE REGEX "^device/")
set(kokkos_sources platform/passes_test.cpp solver/operator_test.cpp support/cases.cpp)
list(REMOVE_ITEM test_sources ${kokkos_sources})

add_library(voxemi_test_options INTERFACE)
target_include_directories(voxemi_test_options INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
# The kernels are in the library, and the tests compile twice as fast like this.
target_compile_options(voxemi_test_options INTERFACE -O1)
target_link_libraries(voxemi_test_options INTERFACE voxemi_internals Catch2::Catch2)

add_library(voxemi_kokkos_tests OBJECT ${kokkos_sources})
target_link_libraries(voxemi_kokkos_tests PRIVATE voxemi_test_options voxemi_kokkos)
add_library(voxemi_host_tests OBJECT ${test_sources})
target_link_libraries(voxemi_host_tests PRIVATE voxemi_test_options voxemi_host_only)
unite_by_folder(voxemi_host_tests)
add_executable(voxemi-tests)
target_link_libraries(voxemi-tests PRIVATE voxemi_host_tests voxemi_kokkos_tests voxemi::voxemi voxemi_test_options)

# scripts/test-device runs these.
if(VOXEMI_EMULATED_DEVICE)
  add_executable(voxemi-tests-emulated EXCLUDE_FROM_ALL ${kokkos_sources})
  target_link_libraries(voxemi-tests-emulated PRIVATE voxemi_host_tests voxemi_emulated voxemi_emulation voxemi_test_options)
  add_executable(voxemi-planted-faults EXCLUDE_FROM_ALL device/planted_faults.cpp)
  target_link_libraries(voxemi-planted-faults PRIVATE voxemi_emulated voxemi_emulation)
endif()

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
function(add_program_test name program file)
  cmake_parse_arguments(PARSE_ARGV 3 test "" "SELECT" "CONFIGURATIONS")
  if(test_CONFIGURATIONS)
    list(PREPEND test_CONFIGURATIONS CONFIGURATIONS)
  endif()
  add_test(NAME "${name}" ${test_CONFIGURATIONS}
           COMMAND "${VOXEMI_TEST_PYTHON}" -m pytest -q -rs -p no:cacheprovider "${file}" -k "${test_SELECT}")
  set_tests_properties("${name}" PROPERTIES
    ENVIRONMENT "${one_thread};VOXEMI=$<TARGET_FILE:${program}>;VOXEMI_MPIRUN=${MPIEXEC_EXECUTABLE};PYTHONDONTWRITEBYTECODE=1;PYTHONPATH=${PROJECT_SOURCE_DIR}/postproc/src"
    SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
endfunction()

file(GLOB program_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(file IN LISTS program_tests)
  get_filename_component(name "${file}" NAME_WE)
  add_program_test("cli/${name}" voxemi "${file}")
endforeach()
set_tests_properties(cli/test_ranks PROPERTIES RUN_SERIAL ON)

# Only `ctest -C device` runs these. A new test of these files joins them unless it is named here as
# too long for a thread per entry.
function(add_device_test name selection)
  add_program_test("device/${name}" voxemi-emulated "${CMAKE_CURRENT_SOURCE_DIR}/cli/${name}.py"
                   SELECT "${selection}" CONFIGURATIONS device)
  set_tests_properties("device/${name}" PROPERTIES LABELS device)
endfunction()

if(VOXEMI_EMULATED_DEVICE)
  add_test(NAME device/library CONFIGURATIONS device COMMAND voxemi-tests-emulated "~[long]" --durations yes)
  set_tests_properties(device/library PROPERTIES LABELS device ENVIRONMENT ${one_thread})
  add_device_test(on_device "")
  add_device_test(test_formats "")
  add_device_test(test_results "")
  add_device_test(test_protocols "not prepacing_gives and not shipped")
  add_device_test(test_kinetics "not fixed and not five")
  add_device_test(test_clefts "alike or film_takes or regions")
  add_device_test(test_meshes "unfilled or wherever")
  add_device_test(test_neurons "alike")
  add_device_test(test_bath "graded or blocks")
  add_device_test(test_shared_states "unlike or (alike and 3)")
  add_device_test(test_ions "not second and not speck and not reservoirs and not unstimulated")
  add_device_test(test_ions_input "follows or negative")
  add_device_test(test_ranks "staged or error")
endif()
