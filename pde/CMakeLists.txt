dynacol_library(pde)
target_link_libraries(dynacol_pde PUBLIC dynacol::bvp PRIVATE fmt::fmt $<BUILD_INTERFACE:Eigen3::Eigen>)
