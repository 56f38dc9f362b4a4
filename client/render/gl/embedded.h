/* embedded.h: the text of the shaders and of the built-in scenarios (files of drawing styles), which
 * embed.cmake compiles into the program. Files are named without their folder. */
#pragma once

typedef struct embedded_file {
    const char *name;
    const char *text;
} embedded_file;

/* All the files. The last entry has a NULL name. */
extern const embedded_file embedded_files[];

/* Returns the text of a file, or "" if there is none of that name. */
const char *embedded_text(const char *name);
/* Makes embedded_text prefer these files, for `veduta view --shaders`. The table is borrowed, and its last
 * entry has a NULL name. NULL removes the override. */
void embedded_override(const embedded_file *files);
