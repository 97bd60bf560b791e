dynacol_library(model)
target_link_libraries(dynacol_model PUBLIC dynacol::math PRIVATE fmt::fmt $<BUILD_INTERFACE:Boost::headers>)

# The inner loop is compiled once for each instruction set, and chosen at run time.
set_property(SOURCE src/machine/kernel_baseline.cpp src/machine/kernel_avx2.cpp src/machine/kernel_avx512.cpp
             APPEND PROPERTY COMPILE_OPTIONS -fno-math-errno)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  set_property(SOURCE src/machine/kernel_avx2.cpp APPEND PROPERTY COMPILE_OPTIONS -mavx2 -mfma)
  set_property(SOURCE src/machine/kernel_avx512.cpp APPEND PROPERTY COMPILE_OPTIONS -mavx512f -mfma)
endif()

# Programs that link dynacol::lib expect formulas and tables as well as splines.
dynacol_facade(lib dynacol::model)
