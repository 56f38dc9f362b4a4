pkg_check_modules(TILES REQUIRED IMPORTED_TARGET sqlite3 zlib)
veduta_library(veduta_tiles veduta_footprints veduta_osm PkgConfig::TILES)
