pkg_check_modules(IMPORT REQUIRED IMPORTED_TARGET proj glu libxml-2.0 libjpeg libpng libtiff-4)
veduta_library(veduta_import_core veduta_model PkgConfig::IMPORT PkgConfig::XXHASH)
