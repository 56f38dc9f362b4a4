veduta_library(veduta_common m Threads::Threads)
