pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)
veduta_library(veduta_osm veduta_ground PkgConfig::ZLIB)
