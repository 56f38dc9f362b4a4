/* numbers.h: parses the decimal numbers of text formats, such as OBJ and GML, several times faster than
 * strtod() and with the same value. */
#pragma once
#include <stdbool.h>

/* Skips white space, reads a number, and advances `*text` past it. If there is no number, it returns false
 * and leaves `*text` as it was. */
bool number_next(const char **text, double *out);
