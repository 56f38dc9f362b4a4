pkg_check_modules(XML REQUIRED IMPORTED_TARGET libxml-2.0)
veduta_library(veduta_crowd veduta_store PkgConfig::XML)
