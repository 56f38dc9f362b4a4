# Generates OUTPUT, the C file that defines the table of assets.h. FILES is a comma-separated list of paths, and each
# file is embedded twice: as it is, and gzipped.
set(type.html "text/html; charset=utf-8")
set(type.js "text/javascript; charset=utf-8")
set(type.ts "text/plain; charset=utf-8")
set(type.css "text/css; charset=utf-8")
set(type.wasm "application/wasm")

# Sets `out` to the file's bytes, as a C string literal.
function(quote path out)
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
  set(${out} "(const uint8_t *)\"${bytes}\"" PARENT_SCOPE)
endfunction()

# Sets `out` to the Content-Security-Policy source that allows the page's inline script: its SHA-256 in base 64.
function(hash_script path out)
  file(READ ${path} page)
  string(REGEX MATCH "<script>([^<]*)</script>" script "${page}")
  string(SHA256 digits "${CMAKE_MATCH_1}")
  string(TOUPPER ${digits} digits)
  execute_process(COMMAND printf ${digits} COMMAND basenc --base16 -d COMMAND base64 OUTPUT_VARIABLE hash
                  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set(${out} "'sha256-${hash}'" PARENT_SCOPE)
endfunction()

string(REPLACE "," ";" files "${FILES}")
file(WRITE ${OUTPUT} "#include \"server/serve/assets/assets.h\"\n\nconst asset assets[] = {\n")
foreach(path ${files})
  get_filename_component(name ${path} NAME)
  get_filename_component(extension ${path} LAST_EXT)
  execute_process(COMMAND gzip -9n INPUT_FILE ${path} OUTPUT_FILE ${OUTPUT}.gz COMMAND_ERROR_IS_FATAL ANY)
  file(MD5 ${path} tag)
  file(SIZE ${path} size)
  file(SIZE ${OUTPUT}.gz zipped_size)
  set(script "")
  if(extension STREQUAL .html)
    hash_script(${path} script)
  endif()
  quote(${path} bytes)
  quote(${OUTPUT}.gz zipped)
  file(APPEND ${OUTPUT} "    {\"${name}\", \"${type${extension}}\", \"${tag}\", \"${script}\", ${bytes}, ${zipped}, ${size}, ${zipped_size}},\n")
endforeach()
file(APPEND ${OUTPUT} "    {0},\n};\n")
