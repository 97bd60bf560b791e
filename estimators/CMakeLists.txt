dynacol_library(estimators)
target_link_libraries(dynacol_estimators PUBLIC dynacol::pde PRIVATE fmt::fmt $<BUILD_INTERFACE:Eigen3::Eigen>)
