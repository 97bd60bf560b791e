# The papers' own problems and difference schemes, which the tests use too.
file(GLOB cases CONFIGURE_DEPENDS cases/*.cpp)
add_library(paper_cases STATIC ${cases})
target_include_directories(paper_cases INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(paper_cases PUBLIC dynacol::estimators)
dynacol_own_code(paper_cases)
dynacol_light_code(paper_cases)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(reproduce ${sources})
set_target_properties(reproduce PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(reproduce PRIVATE paper_cases dynacol::problems dynacol::plots fmt::fmt)
dynacol_own_code(reproduce)
