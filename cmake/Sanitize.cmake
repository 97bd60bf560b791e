# Builds with sanitizers. The build type Sanitize optimises just enough for the tests to run in reasonable
# time, and keeps assertions.
if(NOT DYNACOL_SANITIZE)
  return()
endif()
add_compile_options(-fsanitize=${DYNACOL_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer
                    $<$<CONFIG:Sanitize>:-Og> $<$<CONFIG:Sanitize>:-g1>)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_link_options(-fsanitize=${DYNACOL_SANITIZE})
