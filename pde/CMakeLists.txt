dynacol_library(pde)
target_link_libraries(dynacol_pde PUBLIC dynacol::bvp PRIVATE fmt::fmt)
target_link_libraries(dynacol_pde PRIVATE $<BUILD_INTERFACE:Boost::headers>)
set_source_files_properties(src/diagnosis.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
