find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS iostreams)
find_path(GNUPLOT_IOSTREAM_INCLUDE_DIR gnuplot-iostream.h REQUIRED)

dynacol_library(plots)
target_include_directories(dynacol_plots SYSTEM PRIVATE ${GNUPLOT_IOSTREAM_INCLUDE_DIR})
target_link_libraries(dynacol_plots PUBLIC dynacol::pde PRIVATE fmt::fmt Boost::iostreams)
dynacol_light_code(dynacol_plots)
