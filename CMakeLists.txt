cmake_minimum_required(VERSION 3.22)
project(dynacol VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "PDEs in one space dimension and boundary value problems by adaptive Gauss collocation")

option(DYNACOL_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(DYNACOL_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_EXTENSIONS OFF)

include(cmake/Targets.cmake)

find_package(fmt REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(TBB REQUIRED)

add_subdirectory(lib)
add_subdirectory(bvp)
add_subdirectory(pde)
add_subdirectory(estimators)
add_subdirectory(problems/reproduce)

if(DYNACOL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
