pkg_check_modules(ARCHIVE REQUIRED IMPORTED_TARGET libarchive)
veduta_library(veduta_import veduta_cityjson veduta_citygml veduta_osm veduta_footprints veduta_mesh
               veduta_authored veduta_tiles PkgConfig::ARCHIVE)
