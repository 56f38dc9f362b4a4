set(embedded ${CMAKE_CURRENT_BINARY_DIR}/assets.c)
string(JOIN "," files ${VEDUTA_WEB_FILES})
add_custom_command(
  OUTPUT ${embedded}
  COMMAND ${CMAKE_COMMAND} -DFILES=${files} -DOUTPUT=${embedded} -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${VEDUTA_WEB_FILES}
  VERBATIM)
add_library(veduta_assets STATIC ${embedded})
if(VEDUTA_WEB_FILES)
  add_dependencies(veduta_assets web)
endif()
