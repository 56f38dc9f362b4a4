pkg_check_modules(PANGO REQUIRED IMPORTED_TARGET pangocairo)
veduta_library(veduta_interface veduta_stage PkgConfig::PANGO)
