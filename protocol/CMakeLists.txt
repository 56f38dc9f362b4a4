veduta_library(veduta_protocol veduta_common PkgConfig::ZSTD)
