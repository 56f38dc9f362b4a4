/* sibling.h: finds the programs that sit beside this one. */
#pragma once

/* The path of "veduta-COMMAND". Release with free(). */
char *sibling_path(const char *command);
