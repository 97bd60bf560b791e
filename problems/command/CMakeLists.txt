# The command cannot link without bvp::solve and pde::solve.
if(NOT DYNACOL_COMMAND)
  return()
endif()

find_package(CLI11 2.1 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(dynacol ${sources})
target_link_libraries(dynacol PRIVATE dynacol::problems dynacol::estimators dynacol::plots fmt::fmt CLI11::CLI11
                                      nlohmann_json::nlohmann_json dynacol_sweep)
set_source_files_properties(dispatch.cpp PROPERTIES COMPILE_DEFINITIONS DYNACOL_VERSION="${PROJECT_VERSION}")
dynacol_own_code(dynacol)
dynacol_light_code(dynacol)
