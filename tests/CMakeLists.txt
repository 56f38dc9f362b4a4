pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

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
  set_tests_properties(unit.${part}.${name} PROPERTIES LABELS unit TIMEOUT 120)
endforeach()
