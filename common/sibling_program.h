/* sibling_program.h: finds the programs that sit beside this one. */
#pragma once

/* The path of "veduta-COMMAND". Release with free(). */
char *sibling_program_path(const char *command);
