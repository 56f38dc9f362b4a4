set(programs ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# Each unit/FOLDER/NAME.c is one cmocka program, linked with the library of FOLDER. That of
# unit/server/store/writer.c is the target test_server_store_writer, and the test unit.server.store.writer.
file(GLOB_RECURSE unit_tests RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS unit/*.c)
foreach(source ${unit_tests})
  string(REGEX MATCH "^unit/((.*)/.*)\\.c$" match ${source})
  set(folder ${CMAKE_MATCH_2})
  string(REPLACE / _ program test_${CMAKE_MATCH_1})
  string(REPLACE / . test unit.${CMAKE_MATCH_1})
  add_executable(${program} ${source})
  veduta_link(${program} USES ${folder} PACKAGES cmocka)
  add_test(NAME ${test} COMMAND ${program} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${test} PROPERTIES LABELS unit TIMEOUT 300)
endforeach()
# Tests that need a second folder.
veduta_link(test_client_stream_streaming USES server/serve/stream)
veduta_link(test_client_stream_crowd USES server/serve/stream)
veduta_link(test_client_desktop_casting USES server/builder/nut)
veduta_link(test_server_serve_crowd_walks USES server/builder/bake)
veduta_link(test_server_builder_lod_plants USES server/builder/bake)

add_executable(mutate fuzz/mutate.c)
veduta_link(mutate USES server/builder/import server/builder/bake)

add_executable(dump_chunk e2e/dump_chunk.c)
veduta_link(dump_chunk USES protocol/codec)

# Debian's own Python, which has the packages that tests/run installs.
find_program(PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB e2e_tests CONFIGURE_DEPENDS e2e/test_*.py)
foreach(source ${e2e_tests})
  get_filename_component(name ${source} NAME_WE)
  add_test(NAME e2e.${name} COMMAND ${PYTHON} -B -m e2e ${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(
    e2e.${name}
    PROPERTIES LABELS e2e TIMEOUT 600 SKIP_RETURN_CODE 77 ENVIRONMENT
               "VEDUTA_BIN=${programs};VEDUTA_SANITIZE=${VEDUTA_SANITIZE}")
endforeach()

file(GLOB node_tests CONFIGURE_DEPENDS node/*.js)
foreach(source ${node_tests})
  get_filename_component(name ${source} NAME_WE)
  if(VEDUTA_WEB OR NOT name STREQUAL "browser")
    add_test(NAME node.${name} COMMAND node ${source})
    set_tests_properties(node.${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "VEDUTA_BIN=${programs}")
  endif()
endforeach()

# The longest start first.
set_tests_properties(e2e.test_real_cities e2e.test_detail e2e.test_features e2e.test_server e2e.test_window
                     unit.client.desktop.casting PROPERTIES COST 100)

# Without libFuzzer they are only compiled, for the compiler and the linter to check.
foreach(name upstream downstream chunk frames request)
  if(VEDUTA_SANITIZE MATCHES fuzzer)
    add_executable(fuzz_${name} fuzz/${name}.c)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT fuzz/${name}.c)
  endif()
  veduta_link(fuzz_${name} USES server/serve/net client/net client/camera client/style)
endforeach()

add_executable(abstract bench/abstract.c)
veduta_link(abstract USES client/style)
