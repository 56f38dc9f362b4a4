pkg_check_modules(PNG REQUIRED IMPORTED_TARGET libpng)
veduta_library(veduta_export veduta_nut veduta_store PkgConfig::XXHASH PkgConfig::PNG)
veduta_program(veduta-export main.c veduta_export)
