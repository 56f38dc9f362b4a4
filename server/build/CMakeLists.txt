veduta_library(veduta_job veduta_bake veduta_cli)
veduta_program(veduta-build build_main.c veduta_job veduta_import)
veduta_program(veduta-generate generate_main.c veduta_job veduta_generate)
veduta_program(veduta-merge merge_main.c veduta_job)
