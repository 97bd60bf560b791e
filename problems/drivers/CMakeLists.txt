find_package(CLI11 2.1 REQUIRED)

# Flags, for the drivers and the benchmark. It stands alone because CLI11 is slow to compile.
add_library(dynacol_flags STATIC flags.cpp)
target_include_directories(dynacol_flags PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(dynacol_flags PUBLIC dynacol::math fmt::fmt PRIVATE CLI11::CLI11)

add_library(dynacol_driver STATIC driver.cpp)
target_link_libraries(dynacol_driver PUBLIC dynacol_flags dynacol::problems dynacol::plots)

add_executable(burgers burgers.cpp)
add_executable(shock-tube shock_tube.cpp)
target_link_libraries(burgers PRIVATE dynacol_driver)
target_link_libraries(shock-tube PRIVATE dynacol_driver)

foreach(target dynacol_flags dynacol_driver burgers shock-tube)
  dynacol_own_code(${target})
  target_compile_options(${target} PRIVATE -O0)
endforeach()
