# Installs what goes with the programs (manual pages, shell completion, the systemd unit, docs and examples), and
# defines the three Debian packages. Running `cpack` in the build folder makes them.
get_property(programs GLOBAL PROPERTY VEDUTA_PROGRAMS)
foreach(program ${programs})
  get_target_property(component ${program} VEDUTA_COMPONENT)
  add_custom_command(
    OUTPUT ${program}.1.gz
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/manual-page $<TARGET_FILE:${program}> ${PROJECT_VERSION} ${program}.1.gz
    DEPENDS ${program} manual-page
    VERBATIM)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${program}.1.gz DESTINATION share/man/man1 COMPONENT ${component})
  list(APPEND pages ${program}.1.gz)
endforeach()
add_custom_target(manual ALL DEPENDS ${pages})

install(FILES completion.bash DESTINATION share/bash-completion/completions RENAME veduta COMPONENT server)
install(FILES veduta.service DESTINATION lib/systemd/system COMPONENT server)
install(FILES veduta.conf haproxy.cfg nginx.conf DESTINATION share/doc/veduta/examples COMPONENT server)
install(DIRECTORY ../docs/ DESTINATION share/doc/veduta COMPONENT server PATTERN examples EXCLUDE)
install(DIRECTORY ../docs/examples ../client/style/scenarios DESTINATION share/veduta COMPONENT tools)
foreach(component server tools viewer)
  install(FILES ../LICENSE DESTINATION share/doc/veduta-${component} RENAME copyright COMPONENT ${component})
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The Veduta project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "streaming 3D city renderer")
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION graphics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_SERVER_DESCRIPTION "The server with its browser viewer, and the load test. Needs no GL and no GDAL.")
set(CPACK_DEBIAN_SERVER_PACKAGE_DEPENDS libwebsockets-evlib-uv)
set(CPACK_DEBIAN_TOOLS_DESCRIPTION "Builds, generates and exports city files.")
get_property(gdal_package GLOBAL PROPERTY VEDUTA_GDAL_PACKAGE)
set(CPACK_DEBIAN_TOOLS_PACKAGE_DEPENDS "veduta-server (= ${PROJECT_VERSION}), ${gdal_package}")
set(CPACK_DEBIAN_VIEWER_DESCRIPTION "The viewer, for a window or for screenshots.")
set(CPACK_DEBIAN_VIEWER_PACKAGE_DEPENDS
    "veduta-server (= ${PROJECT_VERSION}), libegl-mesa0, libgl1, libgl1-mesa-dri, fonts-dejavu-core")
set(CPACK_DEBIAN_VIEWER_PACKAGE_RECOMMENDS "fonts-noto-core, fonts-noto-cjk")
include(CPack)
