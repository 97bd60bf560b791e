dynacol_library(math)
target_link_libraries(dynacol_math PRIVATE fmt::fmt $<BUILD_INTERFACE:Eigen3::Eigen>)
target_link_libraries(dynacol_math PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
                                          $<BUILD_INTERFACE:Boost::headers>)
set_source_files_properties(src/document.cpp src/eigenvalues.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
target_link_libraries(dynacol_math PRIVATE TBB::tbb)

# The kernels are built once for each instruction set, whatever -march says, and chosen at run time.
# They use vectors where those pay; the compiler's own would load what was just stored in pieces, and stall.
set(kernel_flags -ffp-contract=fast -fno-tree-vectorize $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-distribute-patterns>)
set_source_files_properties(src/kernels/baseline.cpp PROPERTIES COMPILE_OPTIONS "${kernel_flags}")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_source_files_properties(src/kernels/avx2.cpp PROPERTIES COMPILE_OPTIONS
                              "${kernel_flags};-mavx2;-mfma;-mno-avx512f")
  set_source_files_properties(src/kernels/avx512.cpp PROPERTIES COMPILE_OPTIONS
                              "${kernel_flags};-mavx512f;-mavx512dq;-mavx512vl;-mfma")
endif()
