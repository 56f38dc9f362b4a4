veduta_library(veduta_websocket veduta_common PkgConfig::LWS PkgConfig::UV)
