# Each unit/PART/NAME.c is one cmocka program, linked with the library veduta_PART.
file(GLOB unit_tests CONFIGURE_DEPENDS unit/*/*.c)
foreach(source ${unit_tests})
  get_filename_component(name ${source} NAME_WE)
  get_filename_component(folder ${source} DIRECTORY)
  get_filename_component(part ${folder} NAME)
  add_executable(test_${part}_${name} ${source})
  set_target_properties(test_${part}_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(test_${part}_${name} PRIVATE veduta_${part} PkgConfig::CMOCKA)
  add_test(NAME unit.${part}.${name} COMMAND test_${part}_${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(unit.${part}.${name} PROPERTIES LABELS unit TIMEOUT 300)
endforeach()
target_link_libraries(test_connection_streaming PRIVATE veduta_stream)
target_link_libraries(test_viewer_casting PRIVATE veduta_nut)
target_link_libraries(test_connection_crowd PRIVATE veduta_stream)
target_link_libraries(test_crowd_walks PRIVATE veduta_bake)

add_executable(mutate fuzz/mutate.c)
set_target_properties(mutate PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(mutate PRIVATE veduta_import veduta_bake)

# Debian's own Python, which has the packages that tests/run installs.
find_program(PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB e2e_tests CONFIGURE_DEPENDS e2e/test_*.py)
foreach(source ${e2e_tests})
  get_filename_component(name ${source} NAME_WE)
  add_test(NAME e2e.${name} COMMAND ${PYTHON} -B -m e2e ${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(
    e2e.${name}
    PROPERTIES LABELS e2e TIMEOUT 600 SKIP_RETURN_CODE 77 ENVIRONMENT
               "VEDUTA_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY};VEDUTA_SANITIZE=${VEDUTA_SANITIZE}")
endforeach()

file(GLOB node_tests CONFIGURE_DEPENDS node/*.js)
foreach(source ${node_tests})
  get_filename_component(name ${source} NAME_WE)
  if(VEDUTA_WEB OR NOT name STREQUAL "browser")
    add_test(NAME node.${name} COMMAND node ${source})
    set_tests_properties(node.${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "VEDUTA_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
  endif()
endforeach()

# The longest start first.
set_tests_properties(e2e.test_real_cities e2e.test_detail e2e.test_features e2e.test_server e2e.test_window
                     unit.viewer.casting PROPERTIES COST 100)

# Without libFuzzer they are only compiled, for the compiler and the linter to check.
foreach(name upstream downstream chunk frames request)
  if(VEDUTA_SANITIZE MATCHES fuzzer)
    add_executable(fuzz_${name} fuzz/${name}.c)
    set_target_properties(fuzz_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT fuzz/${name}.c)
  endif()
  target_link_libraries(fuzz_${name} PRIVATE veduta_net veduta_link veduta_explore veduta_style)
endforeach()

add_executable(abstract bench/abstract.c)
set_target_properties(abstract PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(abstract PRIVATE veduta_style)
