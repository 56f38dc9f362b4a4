pkg_check_modules(LINK REQUIRED IMPORTED_TARGET libcurl sqlite3)
veduta_library(veduta_link veduta_connection veduta_websocket PkgConfig::LINK)
