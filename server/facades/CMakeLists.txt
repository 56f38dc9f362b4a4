veduta_library(veduta_facades veduta_nut veduta_model PkgConfig::XXHASH)
