veduta_library(veduta_bake veduta_nut veduta_facades veduta_store veduta_model PkgConfig::XXHASH)
