veduta_library(veduta_connection veduta_protocol PkgConfig::XXHASH)
