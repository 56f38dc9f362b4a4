pkg_check_modules(GDAL REQUIRED gdal)
target_link_libraries(server_builder_import_ground PUBLIC ${CMAKE_DL_LIBS})
target_include_directories(server_builder_import_ground SYSTEM PUBLIC ${GDAL_INCLUDE_DIRS})

# GDAL is not linked: gdal_library.c loads it. The name that it asks for ends in the version of the ABI, as a
# linker's would, and Debian names the package by that version too.
find_library(GDAL_LIBRARY gdal HINTS ${GDAL_LIBRARY_DIRS} REQUIRED)
file(REAL_PATH ${GDAL_LIBRARY} gdal_file)
if(NOT gdal_file MATCHES "^.*/libgdal\\.so\\.([0-9]+)")
  message(FATAL_ERROR "${gdal_file} is not a shared library of GDAL with a version in its name")
endif()
target_compile_definitions(server_builder_import_ground PRIVATE GDAL_LIBRARY="${CMAKE_MATCH_0}")
set_property(GLOBAL PROPERTY VEDUTA_GDAL_PACKAGE libgdal${CMAKE_MATCH_1})
