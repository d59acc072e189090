cmake_minimum_required(VERSION 3.21)
project(step_case CXX)

find_package(voxemi REQUIRED)
add_executable(step_case main.cpp)
target_link_libraries(step_case PRIVATE voxemi::voxemi)
