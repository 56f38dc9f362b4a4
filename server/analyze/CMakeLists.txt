veduta_library(veduta_analyze veduta_bake)
veduta_program(veduta-analyze main.c veduta_analyze veduta_import)
