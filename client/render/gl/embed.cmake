# Writes OUTPUT, a C table of the shaders and the scenarios under FOLDER.
#
# The table is part of the browser viewer's download, so shaders lose their // comments and indentation. Their line
# breaks stay, so that line numbers in compile errors hold, and so does the "// Requires" line for program.c.
file(GLOB shaders ${FOLDER}/shaders/*)
file(GLOB scenarios ${FOLDER}/client/style/scenarios/*)
set(code "#include \"client/render/gl/embedded.h\"\n\nconst embedded_file embedded_files[] = {\n")

function(append_file path hex)
  get_filename_component(name ${path} NAME)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
  set(code "${code}    {\"${name}\", \"${escaped}\"},\n" PARENT_SCOPE)
endfunction()

foreach(path ${scenarios})
  file(READ ${path} hex HEX)
  append_file(${path} "${hex}")
endforeach()

foreach(path ${shaders})
  file(READ ${path} text)
  set(directive "")
  if(text MATCHES "^// Requires [^\n]*")
    set(directive "${CMAKE_MATCH_0}")
  endif()
  string(REGEX REPLACE " *//[^\n]*" "" text "${text}")
  string(REGEX REPLACE "\n +" "\n" text "${text}")
  string(HEX "${directive}${text}" hex)
  append_file(${path} "${hex}")
endforeach()

file(WRITE ${OUTPUT} "${code}    {0},\n};\n")
