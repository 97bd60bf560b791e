# Warnings for the project's own code. They are private, so a consumer gets none of them.
function(dynacol_own_code target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_property(GLOBAL APPEND PROPERTY DYNACOL_OWN_TARGETS ${target})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                                           $<$<BOOL:${DYNACOL_WERROR}>:-Werror>)
  # g++ 12 gives this warning, wrongly, for nested designated initializers and in Eigen.
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-maybe-uninitialized)
  endif()
endfunction()

# For code that does no arithmetic to speak of, where full optimisation would only slow the build.
function(dynacol_light_code target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endfunction()

# The library dynacol::<name>, from the current folder's src/ and include/. It is a component of the package.
function(dynacol_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(dynacol_${name} ${sources})
  add_library(dynacol::${name} ALIAS dynacol_${name})
  set_target_properties(dynacol_${name} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON
                        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  target_include_directories(dynacol_${name} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  target_include_directories(dynacol_${name} PRIVATE src)
  dynacol_own_code(dynacol_${name})
  set_property(GLOBAL APPEND PROPERTY DYNACOL_COMPONENTS ${name})
  # Another project builds only the libraries that it links...
  if(NOT DYNACOL_INSTALL AND NOT PROJECT_IS_TOP_LEVEL)
    set_target_properties(dynacol_${name} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
  # ...and gets them optimised, unless it has chosen a build type.
  target_compile_options(dynacol_${name} PRIVATE $<$<CONFIG:>:-O2>)
endfunction()

# The target dynacol::<name>, which has no code and stands for other libraries. It is a component too.
function(dynacol_facade name)
  add_library(dynacol_${name} INTERFACE)
  add_library(dynacol::${name} ALIAS dynacol_${name})
  set_target_properties(dynacol_${name} PROPERTIES EXPORT_NAME ${name})
  target_link_libraries(dynacol_${name} INTERFACE ${ARGN})
  set_property(GLOBAL APPEND PROPERTY DYNACOL_COMPONENTS ${name})
endfunction()
