pkg_check_modules(VIEWER REQUIRED IMPORTED_TARGET glfw3 egl libpng freetype2)
find_file(VEDUTA_FONT DejaVuSansMono.ttf PATHS /usr/share/fonts /usr/local/share/fonts
          PATH_SUFFIXES truetype/dejavu dejavu dejavu-sans-mono-fonts TTF DOC "The font of the HUD")

veduta_library(veduta_viewer veduta_render veduta_link veduta_path PkgConfig::VIEWER)
target_compile_definitions(veduta_viewer PUBLIC VEDUTA_FONT="${VEDUTA_FONT}" GLFW_INCLUDE_NONE)
veduta_program(veduta-view main.c veduta_viewer)
