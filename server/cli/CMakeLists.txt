veduta_library(veduta_cli veduta_model)
veduta_program(veduta main.c veduta_common)
veduta_program(veduta-info info_main.c veduta_cli veduta_store)
veduta_program(veduta-serve serve_main.c veduta_net)
