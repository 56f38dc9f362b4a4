/* sibling_program.h: finds Veduta's other programs. Each subcommand is a program of its own, named
 * veduta-COMMAND and installed in the same folder. */
#pragma once

/* Returns the path of veduta-COMMAND beside the running program, whether or not it exists. Release it with
 * free(). */
char *sibling_program_path(const char *command);
