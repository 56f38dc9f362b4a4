pkg_check_modules(IMPORT REQUIRED IMPORTED_TARGET proj glu yajl)
veduta_library(veduta_import_core veduta_model PkgConfig::IMPORT PkgConfig::XXHASH)
