veduta_library(veduta_load veduta_link veduta_path)
veduta_program(veduta-load main.c veduta_load)
