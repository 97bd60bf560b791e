find_package(SUNDIALS 6 QUIET CONFIG)

add_executable(bench main.cpp measure.cpp catalogue.cpp precision.cpp differences.cpp odeint.cpp fronts.cpp
                     scaling.cpp kernels.cpp boundary.cpp verify.cpp estimators.cpp race.cpp yardstick.cpp)
target_link_libraries(bench PRIVATE dynacol::problems dynacol::estimators dynacol::plots dynacol_flags
                                    Boost::headers TBB::tbb suite_cases)
set_source_files_properties(yardstick.cpp PROPERTIES COMPILE_OPTIONS -O2 SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_definitions(bench PRIVATE DYNACOL_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                         DYNACOL_BINARY_DIR="${PROJECT_BINARY_DIR}")
set(compile "'${CMAKE_CXX_COMPILER}' -std=c++20 -O2 -c '${CMAKE_CURRENT_SOURCE_DIR}/user.cpp'")
foreach(folder lib model bvp pde plots)
  string(APPEND compile " -I'${PROJECT_SOURCE_DIR}/${folder}/include'")
endforeach()
set_source_files_properties(catalogue.cpp PROPERTIES COMPILE_DEFINITIONS
                            "DYNACOL_COMPILE_EXAMPLE=\"${compile} -o '${CMAKE_CURRENT_BINARY_DIR}/user.o'\"")
if(TARGET SUNDIALS::cvode)
  target_sources(bench PRIVATE cvode.cpp)
  target_link_libraries(bench PRIVATE SUNDIALS::cvode)
  target_compile_definitions(bench PRIVATE DYNACOL_CVODE)
endif()
dynacol_own_code(bench)
# Only the rivals and the measurement of the peak need to be fast.
set_source_files_properties(main.cpp measure.cpp catalogue.cpp precision.cpp fronts.cpp scaling.cpp
                            verify.cpp estimators.cpp boundary.cpp race.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_test(NAME "bench: the catalogue runs" COMMAND bench --only catalogue --seconds 0)
