dynacol_library(lib)
target_link_libraries(dynacol_lib PRIVATE fmt::fmt $<BUILD_INTERFACE:Eigen3::Eigen>)
target_link_libraries(dynacol_lib PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
                                          $<BUILD_INTERFACE:Boost::headers>)
set_source_files_properties(src/document.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
