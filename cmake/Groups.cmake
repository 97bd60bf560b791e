# Compiles each target's sources in groups, as unity builds. Most of a file's time goes to the standard
# library's headers and templates, which a group pays for once. The sanitizer builds and clang-tidy use this.
#
# Files need not be written for it: two share a group only if neither uses a word that the other declares in
# an unnamed namespace, and if they have the same using-directives. A source that clashes even so can be given
# the property SKIP_UNITY_BUILD_INCLUSION.

# Larger groups would gain little, and leave cores idle.
set(dynacol_group_size 10)

# Sets `words` and `private` to the names that a source uses and keeps to itself, and `directives`.
function(dynacol_read_names path)
  file(READ ${path} text)
  string(REGEX REPLACE "[][;\\]" " " text "${text}")
  string(REPLACE "\n}  // namespace\n" "\n@\n" text "${text}")
  string(REGEX REPLACE "//[^\n]*|\"[^\"\n]*\"" "" text "${text}")
  string(REGEX MATCHALL "\nusing namespace [a-z_:]+" directives "${text}")
  string(REGEX MATCHALL "\nnamespace {\n[^@]*" blocks "${text}")
  set(name "[A-Za-z_][A-Za-z0-9_]*")
  string(REGEX MATCHALL "\n(struct|class|enum class) ${name}|\nusing [A-Za-z0-9_:]+" types "${blocks}")
  string(REGEX MATCHALL "\n( nodiscard +)?[A-Za-z][^\n=({]*[ &*]${name}( =|[({])" values "${blocks}")
  set(private ${types} ${values})
  list(FILTER private EXCLUDE REGEX "^\nusing (namespace|.*::)")
  list(TRANSFORM private REPLACE "^.*[^A-Za-z0-9_](${name})[ =({]*$" "\\1")
  string(REGEX REPLACE "(\\.|->)${name}" "" text "${text}")
  string(REGEX MATCHALL "${name}" words "${text}")
  list(REMOVE_DUPLICATES words)
  foreach(result words private directives)
    set(${result} "${${result}}" PARENT_SCOPE)
  endforeach()
endfunction()

# Puts each source into the first group that it fits.
function(dynacol_group_sources target)
  get_target_property(folder ${target} SOURCE_DIR)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    get_filename_component(source ${source} ABSOLUTE BASE_DIR ${folder})
    if(NOT EXISTS ${source})  # It is generated.
      continue()
    endif()
    dynacol_read_names(${source})
    set(group 0)
    while(DEFINED size_${group})
      set(clashes "")
      foreach(word IN LISTS private private_${group})
        if(word IN_LIST words AND word IN_LIST words_${group})
          set(clashes ${word})
          break()
        endif()
      endforeach()
      if(clashes STREQUAL "" AND size_${group} LESS dynacol_group_size AND
         "${directives}" STREQUAL "${directives_${group}}")
        break()
      endif()
      math(EXPR group "${group} + 1")
    endwhile()
    math(EXPR size_${group} "0${size_${group}} + 1")
    list(APPEND words_${group} ${words})
    list(APPEND private_${group} ${private})
    set(directives_${group} "${directives}")
    set_source_files_properties(${source} TARGET_DIRECTORY ${target} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # One file's local names may now hide another's, and a file's private types seem to be in a header.
  target_compile_options(${target} PRIVATE -w)
endfunction()

get_property(own_targets GLOBAL PROPERTY DYNACOL_OWN_TARGETS)
foreach(target IN LISTS own_targets)
  dynacol_group_sources(${target})
endforeach()
