find_package(CLI11 2.1 REQUIRED)

# Flags, for the drivers and the benchmark. It stands alone because CLI11 is slow to compile.
add_library(dynacol_flags STATIC flags.cpp)
target_include_directories(dynacol_flags PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(dynacol_flags PUBLIC dynacol::math fmt::fmt PRIVATE CLI11::CLI11)
dynacol_own_code(dynacol_flags)
target_compile_options(dynacol_flags PRIVATE -O0)

# The drivers have their own copy of the catalogue, so that ./run need not build the rest of dynacol::problems.
file(GLOB catalogue CONFIGURE_DEPENDS ../src/catalogue/*.cpp)
add_library(dynacol_driver STATIC ${catalogue} report.cpp settings.cpp)
target_include_directories(dynacol_driver PUBLIC ../include)
target_link_libraries(dynacol_driver PUBLIC dynacol_flags dynacol::plots)
dynacol_own_code(dynacol_driver)
dynacol_light_code(dynacol_driver)

# The program build/<name>, from one source. Its formulas are only recorded, so optimising it would gain little.
function(dynacol_driver name source)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE dynacol_driver)
  target_compile_options(${name} PRIVATE -O0)
  dynacol_own_code(${name})
endfunction()

dynacol_driver(burgers burgers.cpp)
dynacol_driver(shock-tube shock_tube.cpp)
