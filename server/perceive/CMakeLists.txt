pkg_check_modules(MINPACK REQUIRED IMPORTED_TARGET cminpack)
veduta_library(veduta_perceive veduta_model PkgConfig::MINPACK)
