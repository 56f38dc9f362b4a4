# Builds the browser viewer. Emscripten compiles the client's C code to WebAssembly, esbuild bundles the JavaScript in
# page/, and the server embeds the results. The native library of this folder is never linked: it exists so that the
# native compiler and the linter check the C files here too.
find_program(EMCC emcc)
find_program(NPM npm)
if(NOT VEDUTA_WEB)
  return()
elseif(NOT EMCC OR NOT NPM)
  message(WARNING "With no emcc or no npm, the server is built without its browser viewer.")
  return()
endif()

# embedded_files.c holds the shaders and the built-in scenarios. The native build generates it.
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/../render/gl/embedded_files.c PROPERTIES GENERATED ON)
set(root ${PROJECT_SOURCE_DIR})
set(here ${CMAKE_CURRENT_BINARY_DIR})
set(emcc ${CMAKE_COMMAND} -E env NODE_PATH=/usr/share/nodejs ${EMCC} -Os $<IF:$<CONFIG:Debug>,-UNDEBUG,-DNDEBUG>)
# Copy this one header, since the system's include folder would hide Emscripten's own C library.
find_file(XXHASH_HEADER xxhash.h HINTS ${libxxhash_INCLUDEDIR} REQUIRED)
configure_file(${XXHASH_HEADER} include/xxhash.h COPYONLY)

file(GLOB sources CONFIGURE_DEPENDS *.c ../app/*.c ../camera/*.c ../render/*.c ../render/*/*.c ../stream/*.c
     ../style/*.c ${root}/protocol/*.c ${root}/protocol/*/*.c)
# The page decompresses zstd in JavaScript instead: see host.c.
list(FILTER sources EXCLUDE REGEX "protocol/codec/(de)?compress\\.c$")
# The browser has no file system. Nothing there calls the file functions in json_reader.c, temp_file.c and text.c, so
# the linker drops them.
foreach(name arena array error hash_map json_reader json_tree json_writer percentile temp_file text wire)
  list(APPEND sources ${root}/common/${name}.c)
endforeach()

# Compile each file. Its object's name includes a hash of its path, since files in different folders share names.
foreach(source ${sources} ${here}/../render/gl/embedded_files.c)
  get_filename_component(name ${source} NAME_WE)
  string(MD5 tag ${source})
  set(object ${here}/${name}-${tag}.o)
  # Most code is optimised for size. These decoders are optimised for speed, because on a first visit they run before
  # the browser has optimised anything itself.
  set(speed "")
  if(name MATCHES "^(mesh_|range_coder|texture_codec|channel_codec|relief_codec|relief_layers|canopy_)")
    set(speed -O3)
  endif()
  add_custom_command(
    OUTPUT ${object}
    COMMAND ${emcc} ${speed} -std=c11 -Wall -Wno-missing-braces -D_GNU_SOURCE -DXXH_INLINE_ALL -I${root} -I${here}/include -MD -MF
            ${object}.d -c ${source} -o ${object}
    DEPENDS ${source} veduta_shaders
    DEPFILE ${object}.d
    COMMENT "Compiling ${name}.c for the browser"
    VERBATIM)
  list(APPEND objects ${object})
endforeach()

# Link the WebAssembly module, and the JavaScript module that loads it.
add_custom_command(
  OUTPUT ${here}/veduta.mjs ${here}/veduta.wasm
  COMMAND ${emcc} ${objects} --no-entry --js-library ${CMAKE_CURRENT_SOURCE_DIR}/library.js -sMODULARIZE -sEXPORT_ES6
          -sUSE_ES6_IMPORT_META=0 -sENVIRONMENT=web -sMIN_WEBGL_VERSION=2 -sMAX_WEBGL_VERSION=2 -sALLOW_MEMORY_GROWTH
          -sTOTAL_STACK=524288 -sINITIAL_MEMORY=4194304 -sFILESYSTEM=0 -sDYNAMIC_EXECUTION=0
          -sEXPORTED_RUNTIME_METHODS=UTF8ToString -o ${here}/veduta.mjs
  DEPENDS ${objects} library.js
  COMMENT "Linking the browser viewer"
  VERBATIM)

# Install the bundler and the page's dependencies into the build folder.
add_custom_command(
  OUTPUT ${here}/node_modules/.package-lock.json
  COMMAND ${CMAKE_COMMAND} -E copy ${root}/package.json ${root}/package-lock.json ${root}/.npmrc ${here}
  COMMAND ${NPM} ci --omit=dev --ignore-scripts --no-audit --no-fund --silent
  DEPENDS ${root}/package-lock.json
  VERBATIM)

# Bundle the page's scripts and the loader into one minified file.
file(GLOB scripts CONFIGURE_DEPENDS page/*)
add_custom_command(
  OUTPUT ${here}/veduta.js
  COMMAND ${CMAKE_COMMAND} -E env NODE_PATH=${here}/node_modules node_modules/.bin/esbuild
          ${CMAKE_CURRENT_SOURCE_DIR}/page/veduta.js --bundle --minify --format=esm --target=es2021 --loader:.css=text
          --alias:veduta-core=./veduta.mjs --log-level=warning --outfile=veduta.js
          "--banner:js=/* Veduta, with fzstd (c) 2020 Arjun Barrett and Emscripten's runtime: all under the MIT licence. */"
  DEPENDS ${scripts} ${here}/veduta.mjs ${here}/node_modules/.package-lock.json
  VERBATIM)

# VEDUTA_WEB_FILES lists what the server embeds.
add_custom_target(web DEPENDS ${here}/veduta.js)
set_property(GLOBAL PROPERTY VEDUTA_WEB_FILES ${here}/veduta.js ${here}/veduta.wasm
                             ${CMAKE_CURRENT_SOURCE_DIR}/page/index.html ${CMAKE_CURRENT_SOURCE_DIR}/page/api.d.ts)
