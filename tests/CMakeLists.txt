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
  target_compile_definitions(test-${folder} PRIVATE DYNACOL_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                    DYNACOL_BINARY_DIR="${PROJECT_BINARY_DIR}")
  # Tests spend their time in the libraries; optimising their own code would only slow the build.
  target_compile_options(test-${folder} PRIVATE -O0)
  dynacol_own_code(test-${folder})
  # Cases tagged [slow] would take minutes under sanitizers.
  if(DYNACOL_SANITIZE STREQUAL "thread")
    set(selection TEST_SPEC "[threads]")
  elseif(DYNACOL_SANITIZE)
    set(selection TEST_SPEC "~[slow]~[.]")
  endif()
  catch_discover_tests(test-${folder} TEST_PREFIX "${folder}: " ${selection} PROPERTIES TIMEOUT 600)
endfunction()

dynacol_tests(lib dynacol::lib)
dynacol_tests(bvp dynacol::bvp)
dynacol_tests(pde dynacol::pde)
dynacol_tests(estimators dynacol::estimators)
dynacol_tests(plots dynacol::plots)
dynacol_tests(catalogue dynacol::problems)
add_dependencies(test-catalogue burgers shock-tube)
dynacol_tests(sweep dynacol_sweep)
dynacol_tests(problems dynacol::problems)

# fuzz/run.sh builds and runs these. Here they are only compiled, which also shows them to clang-tidy.
add_library(fuzz-targets OBJECT fuzz/expression.cpp fuzz/file.cpp fuzz/table.cpp)
target_link_libraries(fuzz-targets PRIVATE dynacol::problems)
target_compile_options(fuzz-targets PRIVATE -O0)
dynacol_own_code(fuzz-targets)
if(TARGET paper_cases)
  dynacol_tests(papers paper_cases dynacol::problems)
endif()

add_subdirectory(docs)
if(NOT DYNACOL_SANITIZE)
  add_subdirectory(bench)
endif()
