# Warnings for the project's own code. They are private, so a consumer gets none of them.
function(dynacol_own_code target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                                           $<$<BOOL:${DYNACOL_WERROR}>:-Werror>)
endfunction()

# The library dynacol::<name>, from the current folder's src/ and include/.
function(dynacol_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(dynacol_${name} ${sources})
  add_library(dynacol::${name} ALIAS dynacol_${name})
  set_target_properties(dynacol_${name} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  target_include_directories(dynacol_${name} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  dynacol_own_code(dynacol_${name})
endfunction()
