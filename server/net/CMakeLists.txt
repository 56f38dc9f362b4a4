veduta_library(veduta_net veduta_stream veduta_catalogue veduta_guard PkgConfig::LWS PkgConfig::UV veduta_assets)
