# A project outside dynacol, which .ci/full builds in each way that a user may get the library.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

if(WAY STREQUAL "package")
  find_package(dynacol 1.0 REQUIRED COMPONENTS pde)
elseif(WAY STREQUAL "fetch")
  include(FetchContent)
  FetchContent_Declare(dynacol GIT_REPOSITORY ${SOURCE} GIT_TAG ${COMMIT})
  FetchContent_MakeAvailable(dynacol)
else()
  add_subdirectory(${SOURCE} dynacol)
endif()

add_executable(consumer main.cpp)
target_compile_options(consumer PRIVATE -O2 -march=native)
target_link_libraries(consumer PRIVATE dynacol::pde)
