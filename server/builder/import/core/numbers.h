/* numbers.h: reads decimal numbers from text, several times faster than strtod. */
#pragma once
#include <stdbool.h>

/* Skips blanks, reads a number and moves past it. False, without moving past the blanks, if there is none. */
bool number_next(const char **text, double *out);
