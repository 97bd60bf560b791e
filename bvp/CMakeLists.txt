dynacol_library(bvp)
target_link_libraries(dynacol_bvp PUBLIC dynacol::model PRIVATE fmt::fmt $<BUILD_INTERFACE:Boost::headers>)
