pkg_check_modules(LINK REQUIRED IMPORTED_TARGET libcurl sqlite3 openssl)
veduta_library(veduta_link veduta_connection PkgConfig::UV PkgConfig::LINK)
