pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3)
veduta_library(veduta_store veduta_model PkgConfig::SQLITE PkgConfig::XXHASH)
