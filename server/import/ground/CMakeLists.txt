pkg_check_modules(GDAL REQUIRED IMPORTED_TARGET gdal)
veduta_library(veduta_ground veduta_import_core PkgConfig::GDAL)
