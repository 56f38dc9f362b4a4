cmake_minimum_required(VERSION 3.21)
project(veduta VERSION 0.1.0 LANGUAGES C)

option(VEDUTA_WERROR "Treat compiler warnings as errors" OFF)
option(VEDUTA_WEB "Build the browser viewer into the server" ON)
set(VEDUTA_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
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
link_libraries(m Threads::Threads)

# veduta_link(TARGET [USES FOLDER...] [PACKAGES NAME...]): links a target with the libraries of these folders, and
# with these packages of pkg-config.
function(veduta_link target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;PACKAGES")
  foreach(folder ${arg_USES})
    string(REPLACE / _ library ${folder})
    if(NOT TARGET ${library})
      message(FATAL_ERROR "${target} uses ${folder}, which must be declared before it")
    endif()
    target_link_libraries(${target} PUBLIC ${library})
  endforeach()
  foreach(package ${arg_PACKAGES})
    if(NOT TARGET PkgConfig::${package})
      pkg_check_modules(${package} REQUIRED IMPORTED_TARGET GLOBAL ${package})
    endif()
    target_link_libraries(${target} PUBLIC PkgConfig::${package})
  endforeach()
endfunction()

# veduta_folder(FOLDER [USES ...] [PACKAGES ...]): makes a static library of a folder's C files, except those of
# programs. The library of server/store is server_store. A CMakeLists.txt in the folder can add to it.
function(veduta_folder folder)
  string(REPLACE / _ library ${folder})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.c)
  list(FILTER sources EXCLUDE REGEX "(/|_)main\\.c$")
  add_library(${library} STATIC ${sources})
  veduta_link(${library} ${ARGN})
  if(EXISTS ${PROJECT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endfunction()

# veduta_program(NAME SOURCE COMPONENT [USES ...]): a program, and the Debian package veduta-COMPONENT that has it.
function(veduta_program name source component)
  add_executable(${name} ${source})
  veduta_link(${name} ${ARGN})
  install(TARGETS ${name} COMPONENT ${component})
  set_target_properties(${name} PROPERTIES VEDUTA_COMPONENT ${component})
  set_property(GLOBAL APPEND PROPERTY VEDUTA_PROGRAMS ${name})
endfunction()

# The layers, from the bottom up. A file may include headers of its own folder, of the folders that this uses, and of
# those that they use in turn. tests/check-layers reads this list, and fails on any other include.

# What the server and the client share.
veduta_folder(common)
veduta_folder(protocol USES common)
veduta_folder(protocol/codec USES protocol PACKAGES libzstd)
veduta_folder(protocol/records USES protocol)

# The client. Chunks come in through net, are held by stream and are drawn by render.
veduta_folder(client/stream USES protocol/codec protocol/records PACKAGES libxxhash)
veduta_folder(client/net USES client/stream PACKAGES libuv libcurl sqlite3 openssl)
veduta_folder(client/camera USES protocol)
veduta_folder(client/style USES protocol/records)
veduta_folder(client/render/gl USES common)
veduta_folder(client/render/relief USES client/stream)
veduta_folder(client/render USES client/render/gl client/render/relief client/stream client/style)
veduta_folder(client/app USES client/render client/camera)
veduta_folder(client/web USES client/app)
veduta_folder(client/desktop/ui USES client/app PACKAGES pangocairo)
veduta_folder(client/desktop USES client/desktop/ui client/net PACKAGES glfw3 egl libpng)
veduta_folder(client/load USES client/net client/camera)
target_compile_definitions(client_desktop PUBLIC GLFW_INCLUDE_NONE)

# The city file, which the builder writes and the server reads.
veduta_folder(server/geometry USES protocol)
veduta_folder(server/store USES protocol/codec protocol/records PACKAGES sqlite3 libxxhash)
veduta_folder(server/cli USES server/store)

# What serves a city file.
veduta_folder(server/serve/crowd USES server/store server/geometry PACKAGES libxml-2.0)
veduta_folder(server/serve/stream USES server/serve/crowd)
veduta_folder(server/serve/query USES server/store server/geometry)
veduta_folder(server/serve/access USES protocol/records PACKAGES libcrypto)
veduta_folder(server/serve/assets)
veduta_folder(server/serve/net USES server/serve/stream server/serve/query server/serve/access server/serve/assets
              PACKAGES libwebsockets libuv)

# The builder: its model of features, and non-uniform textures.
veduta_folder(server/builder/model USES server/geometry protocol/codec)
veduta_folder(server/builder/nut USES server/builder/model)

# Where features come from.
veduta_folder(server/builder/generate USES server/builder/nut)
veduta_folder(server/builder/import/core USES server/builder/nut server/store
              PACKAGES proj glu libxml-2.0 libjpeg libpng libtiff-4)
veduta_folder(server/builder/import/ground USES server/builder/import/core)
veduta_folder(server/builder/import/citygml USES server/builder/import/core)
veduta_folder(server/builder/import/cityjson USES server/builder/import/core)
veduta_folder(server/builder/import/mesh USES server/builder/import/core)
veduta_folder(server/builder/import/nut_file USES server/builder/import/core)
veduta_folder(server/builder/import/footprints USES server/builder/import/ground)
veduta_folder(server/builder/import/osm USES server/builder/import/ground PACKAGES zlib)
veduta_folder(server/builder/import/vector_tiles USES server/builder/import/footprints server/builder/import/osm)
veduta_folder(server/builder/import
              USES server/builder/import/citygml server/builder/import/cityjson server/builder/import/mesh
                   server/builder/import/nut_file server/builder/import/vector_tiles
              PACKAGES libarchive)

# What turns them into chunks.
veduta_folder(server/builder/mesh USES server/builder/model)
veduta_folder(server/builder/lod USES server/builder/mesh)
veduta_folder(server/builder/facades USES server/builder/nut PACKAGES libxxhash)
veduta_folder(server/builder/convert USES server/builder/nut)
veduta_folder(server/builder/perception USES server/builder/model PACKAGES cminpack)
veduta_folder(server/builder/relief USES server/builder/model)
veduta_folder(server/builder/spool USES server/builder/lod server/builder/facades)
veduta_folder(server/builder/bake
              USES server/builder/spool server/builder/convert server/builder/perception server/builder/relief
                   server/store)

# The builder's commands.
veduta_folder(server/builder/analyze USES server/builder/lod server/builder/perception)
veduta_folder(server/builder/export USES server/builder/nut server/store PACKAGES libpng)
veduta_folder(server/builder/cli USES server/builder/bake server/cli)

veduta_program(veduta server/cli/main.c server USES common)
veduta_program(veduta-info server/cli/info_main.c server USES server/cli)
veduta_program(veduta-check server/cli/check_main.c server USES server/store)
veduta_program(veduta-serve server/serve/main.c server USES server/serve/net)
veduta_program(veduta-load client/load/main.c server USES client/load)
veduta_program(veduta-view client/desktop/main.c viewer USES client/desktop)
veduta_program(veduta-build server/builder/cli/build_main.c tools USES server/builder/cli server/builder/import)
veduta_program(veduta-generate server/builder/cli/generate_main.c tools USES server/builder/cli server/builder/generate)
veduta_program(veduta-merge server/builder/cli/merge_main.c tools USES server/builder/cli)
veduta_program(veduta-export server/builder/cli/export_main.c tools USES server/builder/export)
veduta_program(veduta-analyze server/builder/cli/analyze_main.c tools USES server/builder/analyze server/builder/import)

add_subdirectory(deploy)
enable_testing()
pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
if(CMOCKA_FOUND)
  add_subdirectory(tests)
endif()
