# Runs PROGRAM. It must succeed, and print what the file EXPECTED holds, unless that is empty.
execute_process(COMMAND ${PROGRAM} OUTPUT_VARIABLE printed COMMAND_ERROR_IS_FATAL ANY)
file(READ ${EXPECTED} expected)
if(NOT expected STREQUAL "" AND NOT printed STREQUAL expected)
  message(FATAL_ERROR "The page says\n${expected}but its examples print\n${printed}")
endif()
