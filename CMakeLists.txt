cmake_minimum_required(VERSION 3.21)
project(veduta VERSION 0.1.0 LANGUAGES C)

option(VEDUTA_WERROR "Treat compiler warnings as errors" OFF)
option(VEDUTA_WEB "Build the browser viewer into the server" ON)
set(VEDUTA_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)

include_directories(${PROJECT_SOURCE_DIR})
add_compile_definitions(_GNU_SOURCE VEDUTA_VERSION="${PROJECT_VERSION}")
# Fused multiply-adds would make chunk bytes depend on the processor that built them.
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
                    -ffp-contract=off -fno-math-errno)
add_link_options(-Wl,--as-needed)
if(VEDUTA_WERROR)
  add_compile_options(-Werror)
endif()
if(VEDUTA_SANITIZE)
  add_compile_options(-O1 -fsanitize=${VEDUTA_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${VEDUTA_SANITIZE})
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(ZSTD REQUIRED IMPORTED_TARGET libzstd)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)
pkg_check_modules(LWS REQUIRED IMPORTED_TARGET libwebsockets)

# veduta_library(NAME LIBRARY...): every .c file of this folder but main.c, as a static library.
function(veduta_library name)
  file(GLOB sources CONFIGURE_DEPENDS *.c)
  list(FILTER sources EXCLUDE REGEX "(/|_)main\\.c$")
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC ${ARGN})
endfunction()

# veduta_program(NAME SOURCE LIBRARY...)
function(veduta_program name source)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${ARGN})
  install(TARGETS ${name})
endfunction()

enable_testing()
file(GLOB parts CONFIGURE_DEPENDS common/CMakeLists.txt common/*/CMakeLists.txt protocol/CMakeLists.txt server/*/CMakeLists.txt server/*/*/CMakeLists.txt
     client/*/CMakeLists.txt tests/CMakeLists.txt)
foreach(part ${parts})
  get_filename_component(folder ${part} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
