pkg_check_modules(VIEWER REQUIRED IMPORTED_TARGET glfw3 egl libpng)
veduta_library(veduta_viewer veduta_interface veduta_link PkgConfig::VIEWER)
target_compile_definitions(veduta_viewer PUBLIC GLFW_INCLUDE_NONE)
veduta_program(veduta-view main.c veduta_viewer)
