dynacol_library(bvp)
target_link_libraries(dynacol_bvp PUBLIC dynacol::lib PRIVATE fmt::fmt)

# The engine's inner loop is compiled once for each instruction set, and chosen at run time.
set_property(SOURCE src/engine/kernel_baseline.cpp src/engine/kernel_avx2.cpp src/engine/kernel_avx512.cpp
             APPEND PROPERTY COMPILE_OPTIONS -fno-math-errno)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  set_property(SOURCE src/engine/kernel_avx2.cpp APPEND PROPERTY COMPILE_OPTIONS -mavx2 -mfma)
  set_property(SOURCE src/engine/kernel_avx512.cpp APPEND PROPERTY COMPILE_OPTIONS -mavx512f -mfma)
endif()
