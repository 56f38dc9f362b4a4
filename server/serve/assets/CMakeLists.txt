# Embeds the files of the browser viewer, if client/web has built them.
get_property(web_files GLOBAL PROPERTY VEDUTA_WEB_FILES)
string(JOIN "," files ${web_files})
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/assets.c)
add_custom_command(
  OUTPUT ${embedded}
  COMMAND ${CMAKE_COMMAND} -DFILES=${files} -DOUTPUT=${embedded} -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${web_files}
  VERBATIM)
add_custom_target(veduta_assets DEPENDS ${embedded})
if(web_files)
  add_dependencies(veduta_assets web)
endif()
target_sources(server_serve_assets PRIVATE ${embedded})
add_dependencies(server_serve_assets veduta_assets)
