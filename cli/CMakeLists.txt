find_package(CLI11 2.1 REQUIRED)

# The examples are compiled in, so that the command is one file that works from anywhere.
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/problems/examples/*)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${examples})
set(embedded "")
foreach(example IN LISTS examples)
  get_filename_component(name ${example} NAME)
  string(REPLACE .toml "" name ${name})
  file(READ ${example} text)
  string(APPEND embedded "\n{\"${name}\", R\"example(${text})example\"},")
endforeach()
configure_file(embedded.cpp.in embedded.cpp @ONLY)

add_subdirectory(sweep)

file(GLOB sources CONFIGURE_DEPENDS *.cpp solve/*.cpp other_codes/*.cpp)
add_executable(dynacol ${sources} sweep/combinations.cpp sweep/sweep.cpp sweep/sweep_run.cpp embedded.cpp)
target_include_directories(dynacol PRIVATE .)
target_link_libraries(dynacol PRIVATE dynacol::problems dynacol::estimators dynacol::plots fmt::fmt CLI11::CLI11
                                      nlohmann_json::nlohmann_json dynacol_sweep)
set_source_files_properties(dispatch.cpp PROPERTIES COMPILE_DEFINITIONS DYNACOL_VERSION="${PROJECT_VERSION}")
dynacol_own_code(dynacol)
dynacol_light_code(dynacol)
