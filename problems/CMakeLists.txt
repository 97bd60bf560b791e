find_package(tomlplusplus 3.3 REQUIRED)

dynacol_library(problems)
target_link_libraries(dynacol_problems PUBLIC dynacol::pde PRIVATE fmt::fmt tomlplusplus::tomlplusplus)
dynacol_light_code(dynacol_problems)

add_subdirectory(drivers)
add_subdirectory(reproduce)
