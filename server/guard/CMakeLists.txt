pkg_check_modules(CRYPTO REQUIRED IMPORTED_TARGET libcrypto)
veduta_library(veduta_guard veduta_protocol PkgConfig::CRYPTO)
