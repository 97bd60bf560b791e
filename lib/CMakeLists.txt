dynacol_library(lib)
target_link_libraries(dynacol_lib PRIVATE fmt::fmt $<BUILD_INTERFACE:Eigen3::Eigen>)
