find_package(Catch2 2.13 REQUIRED)
include(Catch)

# The program test-<folder>, from the sources in that folder, linked with the remaining arguments.
function(dynacol_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(test-${folder} ${sources})
  target_include_directories(test-${folder} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(test-${folder} PRIVATE Catch2::Catch2WithMain ${ARGN})
  # Tests spend their time in the libraries; optimising their own code would only slow the build.
  target_compile_options(test-${folder} PRIVATE -O0)
  dynacol_own_code(test-${folder})
  catch_discover_tests(test-${folder} TEST_PREFIX "${folder}: ")
endfunction()

dynacol_tests(lib dynacol::lib)
dynacol_tests(bvp dynacol::bvp)
dynacol_tests(pde dynacol::pde)
dynacol_tests(estimators dynacol::estimators)
