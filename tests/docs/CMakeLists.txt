# The pages whose C++ examples are compiled and run.
set(pages README.md docs/cpp.md docs/bvp.md docs/long-runs.md docs/pictures.md docs/adjoint.md docs/optimized-extrapolation.md docs/daf.md docs/estimators.md docs/other-codes.md)

foreach(page IN LISTS pages)
  get_filename_component(name ${page} NAME_WE)
  string(TOLOWER example-${name} name)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/${name})
  add_custom_command(OUTPUT ${output}.cpp ${output}.txt
                     COMMAND ${CMAKE_COMMAND} -DPAGE=${PROJECT_SOURCE_DIR}/${page} -DOUTPUT=${output}
                             -P ${CMAKE_CURRENT_SOURCE_DIR}/examples.cmake
                     DEPENDS ${PROJECT_SOURCE_DIR}/${page} examples.cmake VERBATIM)
  add_executable(${name} ${output}.cpp)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${name} PRIVATE dynacol::dynacol)
  target_compile_options(${name} PRIVATE -O0)
  add_test(NAME "docs: the C++ in ${page}"
           COMMAND ${CMAKE_COMMAND} -DPROGRAM=${output} -DEXPECTED=${output}.txt
                   -P ${CMAKE_CURRENT_SOURCE_DIR}/compare.cmake)
endforeach()
